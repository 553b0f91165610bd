// SPDX-License-Identifier: GPL-2.0
#include "log.h"
#include "super.h"

/* How far past the last page to look for proof that it went on. */
#define LOOKAHEAD_PAGES 4096U

static_assert(sizeof(struct hs_disk_page) == HS_PAGE_BYTES, "format");

void hs_log_record_encode(struct hs_disk_record *disk, const struct hs_log_record *record)
{
	disk->slot = cpu_to_le32(record->slot);
	disk->block_low = cpu_to_le32((u32)record->block);
	disk->block_high = cpu_to_le16(record->block >> 32);
	disk->volume = record->volume;
	disk->flags = record->flags;
	disk->valid = cpu_to_le16(record->valid);
	disk->dirty = cpu_to_le16(record->dirty);
}

static void record_decode(struct hs_log_record *record, const struct hs_disk_record *disk)
{
	record->slot = le32_to_cpu(disk->slot);
	record->block = le32_to_cpu(disk->block_low) | (u64)le16_to_cpu(disk->block_high) << 32;
	record->volume = disk->volume;
	record->flags = disk->flags;
	record->valid = le16_to_cpu(disk->valid);
	record->dirty = le16_to_cpu(disk->dirty);
}

static bool record_valid(const struct hs_disk_super *super, const struct hs_log_record *record)
{
	u32 block_sectors = le32_to_cpu(super->block_sectors);
	u32 parts = block_sectors / hs_part_sectors(block_sectors);

	return hs_slot_holds_data(super, record->slot) && record->volume < HS_MAX_VOLUMES &&
	       record->block < HS_MAX_BLOCKS && !(record->valid >> parts) &&
	       !(record->dirty & ~record->valid);
}

static u32 page_checksum(const struct hs_disk_page *page)
{
	size_t start = offsetof(struct hs_disk_page, log_id);

	return hs_checksum((const u8 *)page + start, HS_PAGE_BYTES - start);
}

void hs_page_seal(struct hs_disk_page *page, struct hs_log_position *position)
{
	page->number = cpu_to_le64(position->head);
	page->previous_checksum = cpu_to_le32(position->checksum);
	page->sweep_slot = cpu_to_le32(position->sweep_slot);
	page->sweep_start = cpu_to_le64(position->sweep_start);
	page->safe_tail = cpu_to_le64(position->safe_tail);
	position->checksum = page_checksum(page);
	page->checksum = cpu_to_le32(position->checksum);
	position->head++;
}

/* Leaves NULL in @page unless page @number of this log is there, whole. */
static int page_read(const struct hs_disk_super *super, struct hs_log_reader *reader, u64 number,
		     const struct hs_disk_page **page)
{
	const struct hs_disk_page *found =
		reader->read(reader, hs_modulo(number, le32_to_cpu(super->log_pages)));

	if (!found)
		return -EIO;
	if (found->log_id != super->log_id || le64_to_cpu(found->number) != number ||
	    le32_to_cpu(found->checksum) != page_checksum(found))
		found = NULL;
	*page = found;
	return 0;
}

static bool page_apply(const struct hs_disk_super *super, struct hs_log_reader *reader,
		       const struct hs_disk_page *page, struct hs_log_position *position)
{
	u32 nr_records = le32_to_cpu(page->nr_records);
	struct hs_log_record record;

	position->head++;
	position->checksum = le32_to_cpu(page->checksum);
	position->sweep_slot = le32_to_cpu(page->sweep_slot);
	position->sweep_start = le64_to_cpu(page->sweep_start);
	position->safe_tail = le64_to_cpu(page->safe_tail);
	if (nr_records > HS_PAGE_RECORDS || position->sweep_start > position->head ||
	    position->safe_tail > position->sweep_start)
		return false;

	for (u32 i = 0; i < nr_records; i++) {
		record_decode(&record, &page->records[i]);
		if (!record_valid(super, &record))
			return false;
		reader->apply(reader, &record);
	}
	return true;
}

static int pages_follow(const struct hs_disk_super *super, struct hs_log_reader *reader,
			struct hs_log_position *end, const char **why)
{
	u64 tail = end->head, limit = tail + le32_to_cpu(super->log_pages);
	const struct hs_disk_page *page;

	/* A bad sector past a known end must not lock the dirty data in. */
	if (le32_to_cpu(super->flags) & HS_SUPER_STOPPED)
		limit = le64_to_cpu(super->log_head);

	while (end->head < limit) {
		int error = page_read(super, reader, end->head, &page);

		if (error || !page)
			return error;
		if (end->head != tail && le32_to_cpu(page->previous_checksum) != end->checksum)
			break;
		if (!page_apply(super, reader, page, end)) {
			*why = "a log page has invalid contents";
			return -EBADMSG;
		}
	}
	return 0;
}

/* Tells a page that was damaged from one that a crash cut off. */
static int pages_check_end(const struct hs_disk_super *super, struct hs_log_reader *reader,
			   u64 head, const char **why)
{
	u32 log_pages = le32_to_cpu(super->log_pages);
	bool damaged = head < le64_to_cpu(super->log_head);
	const struct hs_disk_page *page;

	if (le32_to_cpu(super->flags) & HS_SUPER_STOPPED)
		log_pages = 0;

	for (u32 i = 1; !damaged && i < log_pages && i < LOOKAHEAD_PAGES; i++) {
		int error = page_read(super, reader, head + i, &page);

		if (error)
			return error;
		damaged = page && le64_to_cpu(page->bundle_start) > head;
	}
	if (!damaged)
		return 0;
	*why = "a log page is damaged";
	return -EBADMSG;
}

int hs_log_replay(const struct hs_disk_super *super, struct hs_log_reader *reader,
		  struct hs_log_position *end, const char **why)
{
	u64 tail = le64_to_cpu(super->log_tail);
	int error;

	*end = (struct hs_log_position){
		.head = tail,
		.sweep_start = tail,
		.safe_tail = tail,
	};
	*why = "the log cannot be read";
	error = pages_follow(super, reader, end, why);
	if (!error)
		error = pages_check_end(super, reader, end->head, why);
	if (!error && end->safe_tail < tail) {
		*why = "the log's sweep does not match the superblock";
		return -EBADMSG;
	}
	return error;
}
