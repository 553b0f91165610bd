// SPDX-License-Identifier: GPL-2.0
/* Adds a log page to a stopped cache device that puts a dirty block of volume 0 in a given slot. */
#include <err.h>
#include <fcntl.h>
#include <unistd.h>

#include "dm-target/format/log.h"
#include "dm-target/format/super.h"

static struct hs_disk_super super;
static int device;

static off_t page_offset(u32 index)
{
	return (off_t)(le64_to_cpu(super.log_sector) << HS_SECTOR_SHIFT) +
	       (off_t)index * HS_PAGE_BYTES;
}

static const struct hs_disk_page *page_read(struct hs_log_reader *reader, u32 index)
{
	static struct hs_disk_page page;

	return pread(device, &page, sizeof(page), page_offset(index)) == sizeof(page) ? &page :
											NULL;
}

static void record_ignore(struct hs_log_reader *reader, const struct hs_log_record *record)
{
}

int main(int argc, char **argv)
{
	struct hs_log_reader reader = { page_read, record_ignore };
	struct hs_disk_page page = { .nr_records = cpu_to_le32(1) };
	struct hs_log_record record = { .valid = 0xffff, .dirty = 0xffff };
	struct hs_log_position end;
	const char *why;
	ssize_t bytes;
	off_t offset;

	if (argc != 4)
		errx(2, "usage: plantdirty DEVICE SLOT BLOCK (for blocks of 8 KiB or more)");
	device = open(argv[1], O_RDWR | O_SYNC);
	if (device < 0 || pread(device, &super, sizeof(super), 0) != sizeof(super))
		err(1, "%s", argv[1]);
	if (hs_super_check(&super, &why) || hs_log_replay(&super, &reader, &end, &why))
		errx(1, "%s: %s", argv[1], why);

	record.slot = strtoul(argv[2], NULL, 10);
	record.block = strtoull(argv[3], NULL, 10);
	hs_log_record_encode(page.records, &record);
	page.log_id = super.log_id;
	page.bundle_start = cpu_to_le64(end.head);
	offset = page_offset(end.head % le32_to_cpu(super.log_pages));
	hs_page_seal(&page, &end);
	if (pwrite(device, &page, sizeof(page), offset) != sizeof(page))
		err(1, "%s", argv[1]);

	/* Nothing past a stopped cache's head is read. */
	super.log_head = cpu_to_le64(end.head);
	bytes = hs_super_seal(&super);
	if (pwrite(device, &super, bytes, 0) != bytes)
		err(1, "%s", argv[1]);
	return 0;
}
