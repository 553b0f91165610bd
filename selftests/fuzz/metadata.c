// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer target for the metadata parser. An input is a list of edits to a valid cache device.
 * Most edits repair the checksums afterwards, so that the checks behind them are reached.
 */
#include "dm-target/format/log.h"
#include "dm-target/format/origin.h"
#include "dm-target/format/super.h"

#define SLOTS 512
#define STORED_PAGES 6
#define FIRST_PAGE 40

enum area {
	FIRST_SUPER,
	SECOND_SUPER,
	FIRST_PAGE_AREA,
	AREAS = FIRST_PAGE_AREA + STORED_PAGES
};
enum repair {
	NO_REPAIR,
	REPAIR_CHECKSUM,
	REPAIR_CHAIN,
	REPAIRS
};

struct edit {
	u8 area;
	u8 repair;
	/* In words, since all fields are aligned to them. */
	u16 place;
	u32 value;
};

struct device {
	struct hs_log_reader reader;
	const struct hs_disk_super *super;
	u8 header[HS_HEADER_BYTES];
	/* Apart, so that AddressSanitizer sees a read past a page. */
	struct hs_disk_page *pages[STORED_PAGES];
	u64 reads;
};

static const struct hs_disk_page *device_read(struct hs_log_reader *reader, u32 index)
{
	static const struct hs_disk_page blank;
	struct device *device = container_of(reader, struct device, reader);
	u32 log_pages = le32_to_cpu(device->super->log_pages);

	assert(index < log_pages);
	assert(++device->reads <= 2ULL * log_pages);
	for (u32 i = 0; i < STORED_PAGES; i++)
		if ((FIRST_PAGE + i) % log_pages == index)
			return device->pages[i];
	return &blank;
}

/* What the module relies on when it indexes its arrays and addresses the devices. */
static void device_apply(struct hs_log_reader *reader, const struct hs_log_record *record)
{
	const struct hs_disk_super *super = container_of(reader, struct device, reader)->super;
	u64 block_sectors = le32_to_cpu(super->block_sectors);
	u64 start = record->slot * block_sectors, log = le64_to_cpu(super->log_sector);

	assert(record->slot < le32_to_cpu(super->nr_slots));
	assert(start << HS_SECTOR_SHIFT >= HS_HEADER_BYTES);
	assert(start + block_sectors <= log ||
	       start >= log + (u64)le32_to_cpu(super->log_pages) * HS_PAGE_SECTORS);
	assert(record->volume < HS_MAX_VOLUMES && record->block < HS_MAX_BLOCKS);
	assert(block_sectors > 8 || record->valid <= 0xff);
	assert((record->dirty & record->valid) == record->dirty);
}

static void page_repair(struct hs_disk_page *page)
{
	page->checksum = cpu_to_le32(hs_checksum(&page->log_id, HS_PAGE_BYTES - sizeof(u32)));
}

static void device_format(struct device *device)
{
	struct hs_disk_super *super = (void *)device->header;
	struct hs_log_position position = { FIRST_PAGE, FIRST_PAGE, FIRST_PAGE, 0, 0 };

	hs_super_init(super, SLOTS * 8ULL, 8, 512);
	super->flags = 0;
	super->log_tail = cpu_to_le64(FIRST_PAGE);
	super->log_head = cpu_to_le64(FIRST_PAGE + 1);
	super->nr_volumes = cpu_to_le32(2);
	hs_super_seal(super);
	memcpy(device->header + HS_SUPER_STRIDE, super, sizeof(*super));

	for (u32 i = 0; i < STORED_PAGES; i++) {
		struct hs_disk_page *page = device->pages[i] ?: malloc(sizeof(*page));

		assert(page);
		*page = (struct hs_disk_page){
			.bundle_start = cpu_to_le64(position.head - i % 2),
			.nr_records = cpu_to_le32(2),
		};
		for (u32 record = 0; record < HS_PAGE_RECORDS; record++)
			hs_log_record_encode(&page->records[record],
					     &(struct hs_log_record){ i, SLOTS - 1 - record, 3, 1,
								      0, 0 });
		hs_page_seal(page, &position);
		device->pages[i] = page;
	}
	device->reads = 0;
}

static void super_edit(struct hs_disk_super *super, const struct edit *edit)
{
	((u32 *)super)[edit->place % (HS_PAGE_BYTES / sizeof(u32))] = edit->value;
	if (edit->repair == NO_REPAIR)
		return;
	if (le32_to_cpu(super->nr_volumes) <= HS_MAX_VOLUMES)
		hs_super_seal(super);
	else
		super->checksum = cpu_to_le32(hs_checksum(&super->version, 500));
}

static void page_edit(struct device *device, u32 page, const struct edit *edit)
{
	((u32 *)device->pages[page])[edit->place % (HS_PAGE_BYTES / sizeof(u32))] = edit->value;
	if (edit->repair != NO_REPAIR)
		page_repair(device->pages[page]);
	while (edit->repair == REPAIR_CHAIN && ++page < STORED_PAGES) {
		device->pages[page]->previous_checksum = device->pages[page - 1]->checksum;
		page_repair(device->pages[page]);
	}
}

static void device_parse(struct device *device)
{
	struct hs_origin_view view = { .id = "origin", .sample_mask = ~0U };
	struct hs_log_position end;
	const char *why = NULL;
	int copy = hs_super_find(device->header, &why);

	if (copy < 0) {
		assert(why);
		return;
	}
	device->super = hs_super_copy(device->header, copy);
	assert(hs_data_slots(device->super) <= le32_to_cpu(device->super->nr_slots));
	assert(le32_to_cpu(device->super->nr_volumes) <= HS_MAX_VOLUMES);
	for (u32 i = 0; i < le32_to_cpu(device->super->nr_volumes); i++) {
		const struct hs_disk_volume *volume = &device->super->volumes[i];
		static const u8 page[HS_SAMPLE_BYTES];

		hs_origin_match(volume, &view);
		if (hs_witness_is_within(volume, le64_to_cpu(volume->origin_sectors)))
			hs_witness_has_changed(volume, page);
	}

	if (hs_log_replay(device->super, &device->reader, &end, &why)) {
		assert(why);
		return;
	}
	assert(le64_to_cpu(device->super->log_tail) <= end.safe_tail);
	assert(end.safe_tail <= end.sweep_start && end.sweep_start <= end.head);
	assert(le64_to_cpu(device->super->log_head) <= end.head);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t bytes)
{
	static struct device device = { .reader = { device_read, device_apply } };
	struct edit edit;

	device_format(&device);
	for (; bytes >= sizeof(edit); data += sizeof(edit), bytes -= sizeof(edit)) {
		memcpy(&edit, data, sizeof(edit));
		edit.area %= AREAS;
		edit.repair %= REPAIRS;
		if (edit.area < FIRST_PAGE_AREA)
			super_edit((void *)hs_super_copy(device.header, edit.area), &edit);
		else
			page_edit(&device, edit.area - FIRST_PAGE_AREA, &edit);
	}
	device_parse(&device);
	return 0;
}
