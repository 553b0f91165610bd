// SPDX-License-Identifier: GPL-2.0
#include <linux/random.h>

#include "core/cache-device.h"
#include "core/log.h"
#include "core/superblock.h"
#include "core/unflushed.h"
#include "format/layout.h"
#include "format/log.h"
#include "metadata/log-writer.h"
#include "metadata/super-writer.h"

struct hs_log_writer {
	struct hs_log_position position;
	/* Room for a bundle. */
	struct hs_disk_page *pages;
	u32 run_id;
};

/* What fills the pages of one commit or sweep. */
struct filling {
	/* The changed slots below this have been taken; HS_NO_SLOT when all have. */
	hs_slot_t cursor;
	/* Pages hold nothing but the sweep. */
	bool dense;
	bool done;
};

/* The slot's state, as far as the log may claim it. */
static struct hs_log_record slot_record(struct hs_pool *pool, hs_slot_t slot, u64 word)
{
	struct hs_parts parts = hs_slot_parts(&pool->index, slot);
	hs_key_t key = word >> HS_SLOT_KEY_SHIFT;
	struct hs_log_record record = {
		.slot = slot,
		.volume = hs_key_volume(key),
		.block = hs_key_block(key),
		.valid = parts.valid,
		.dirty = parts.dirty,
	};

	/* The origin could still lose the write that the clean parts have. (Rule 3) */
	if (word & HS_SLOT_UNSETTLED)
		record.valid = record.dirty;
	if (word & HS_SLOT_PINNED)
		record.flags = HS_LOG_RECORD_PINNED;
	else if (record.valid && hs_policy_rank(hs_pool_policy(pool), slot) == HS_RANK_HOT)
		record.flags = HS_LOG_RECORD_HOT;
	return record;
}

/* A claim counts from the moment it is taken into a page. */
static void slot_note_claim(struct hs_pool *pool, const struct hs_log_record *record, u64 word)
{
	u64 flags = HS_SLOT_LOGGED | (record->valid != record->dirty ? HS_SLOT_LOGGED_CLEAN : 0);

	if (flags & ~word)
		hs_slot_set(&pool->index, record->slot, flags);
	if (word & ~flags & HS_SLOT_LOGGED_CLEAN) {
		hs_slot_clear(&pool->index, record->slot, HS_SLOT_LOGGED_CLEAN);
		hs_log_note_withdrawing(pool, word >> HS_SLOT_KEY_SHIFT);
	}
}

/* Returns how many records it has put at @disk: none for an empty slot that was never logged. */
static u32 slot_take(struct hs_pool *pool, hs_slot_t slot, struct hs_disk_record *disk)
{
	u64 word = hs_slot_word(&pool->index, slot);
	struct hs_log_record record;

	hs_log_forget_change(pool, slot);
	record = slot_record(pool, slot, word);
	if (word) {
		if (hs_log_record_is_empty(&record) && !(word & HS_SLOT_LOGGED))
			return 0;
		slot_note_claim(pool, &record, word);
	}
	hs_log_record_encode(disk, &record);
	return 1;
}

static u32 page_add_sweep(struct hs_pool *pool, struct hs_disk_page *page, struct filling *filling)
{
	struct hs_log_position *position = &pool->log_writer->position;
	u32 nr_slots = hs_superblock_layout(pool).nr_slots;
	u32 steps = filling->dense ? U32_MAX : HS_SWEEP_STEP;
	u32 count = 0;

	for (u32 i = 0; i < steps && count < HS_PAGE_RECORDS && position->sweep_slot < nr_slots;
	     i++) {
		hs_slot_t slot = position->sweep_slot++;

		/* The log already knows of an empty slot that has not changed. */
		if (hs_slot_word(&pool->index, slot) || hs_slotset_has(hs_log_changes(pool), slot))
			count += slot_take(pool, slot, &page->records[count]);
		hs_pool_relax(pool, i);
	}
	if (position->sweep_slot >= nr_slots) {
		position->safe_tail = position->sweep_start;
		position->sweep_start = position->head + 1;
		position->sweep_slot = 0;
		filling->done = filling->dense;
	}
	return count;
}

static u32 page_add_changes(struct hs_pool *pool, struct hs_disk_page *page, u32 count,
			    struct filling *filling)
{
	for (u32 i = 0; i < HS_PAGE_RECORDS; i++) {
		filling->cursor = hs_slotset_next(hs_log_changes(pool), filling->cursor);
		filling->done = filling->cursor == HS_NO_SLOT;
		if (filling->done || count == HS_PAGE_RECORDS)
			break;
		count += slot_take(pool, filling->cursor, &page->records[count]);
	}
	return count;
}

static void page_build(struct hs_pool *pool, struct hs_disk_page *page, u64 bundle_start,
		       struct filling *filling)
{
	u32 count;

	memset(page, 0, sizeof(*page));
	spin_lock(&pool->lock);
	count = page_add_sweep(pool, page, filling);
	if (!filling->dense)
		count = page_add_changes(pool, page, count, filling);
	spin_unlock(&pool->lock);

	page->log_id = cpu_to_le32(hs_superblock_log_id(pool));
	page->run_id = cpu_to_le32(pool->log_writer->run_id);
	page->bundle_start = cpu_to_le64(bundle_start);
	page->nr_records = cpu_to_le32(count);
	hs_page_seal(page, &pool->log_writer->position);
}

static int bundle_write(struct hs_pool *pool, struct filling *filling)
{
	struct hs_layout layout = hs_superblock_layout(pool);
	struct hs_log_writer *writer = pool->log_writer;
	u64 start = writer->position.head;
	u32 index = hs_modulo(start, layout.log_pages);
	u32 room = min(HS_BUNDLE_PAGES, layout.log_pages - index), count = 0;
	sector_t sector = layout.log_sector + (sector_t)index * HS_PAGE_SECTORS;
	/* Or a finished commit would promise nothing. (Rule 2) */
	blk_opf_t page_order = REQ_FUA;

	/* A load starts at the stored tail, so that moves on before its pages are reused. */
	if (start + room - hs_superblock_log_tail(pool) > layout.log_pages) {
		hs_superblock_set_log_tail(pool, writer->position.safe_tail);
		if (hs_super_writer_write(pool))
			return -EIO;
	}
	while (count < room && !filling->done)
		page_build(pool, &writer->pages[count++], start, filling);
	/* A claim must not outlive a power cut that takes its data back. (Rule 1) */
	if (hs_unflushed_flush(pool) ||
	    hs_cache_dev_write_metadata(pool, page_order, sector, count * HS_PAGE_BYTES,
					writer->pages))
		return -EIO;
	hs_superblock_set_log_head(pool, writer->position.head);
	return 0;
}

static int pages_write(struct hs_pool *pool, bool dense)
{
	struct filling filling = { .dense = dense };

	while (!filling.done)
		if (bundle_write(pool, &filling))
			return -EIO;
	return 0;
}

int hs_log_writer_write_changes(struct hs_pool *pool)
{
	return pages_write(pool, false);
}

int hs_log_writer_sweep(struct hs_pool *pool)
{
	hs_assert_pool_mutex(pool);
	HS_ASSERT(!hs_pool_runs(pool));
	/* The log has no room to abandon the running sweep. */
	if (pool->log_writer->position.sweep_slot && pages_write(pool, true))
		return -EIO;
	if (pages_write(pool, true))
		return -EIO;
	hs_superblock_set_log_tail(pool, pool->log_writer->position.safe_tail);
	return 0;
}

void hs_log_writer_move(struct hs_pool *pool, const struct hs_log_position *position)
{
	HS_ASSERT(hs_pool_state(pool) < HS_POOL_ACTIVE);
	pool->log_writer->position = *position;
}

int hs_log_writer_create(struct hs_pool *pool)
{
	struct hs_log_writer *writer = kzalloc(sizeof(*writer), GFP_KERNEL);

	if (!writer)
		return -ENOMEM;
	pool->log_writer = writer;
	writer->run_id = get_random_u32();
	writer->pages = hs_alloc(HS_BUNDLE_PAGES * HS_PAGE_BYTES);
	return writer->pages ? 0 : -ENOMEM;
}

void hs_log_writer_destroy(struct hs_pool *pool)
{
	if (pool->log_writer)
		hs_free(pool->log_writer->pages);
	kfree(pool->log_writer);
	pool->log_writer = NULL;
}
