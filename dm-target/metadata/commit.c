// SPDX-License-Identifier: GPL-2.0
/* Writing log pages and superblocks. */
#include "core/cache-device.h"
#include "core/log.h"
#include "format/log.h"
#include "format/super.h"
#include "metadata/marks.h"

/* What fills the pages of one commit or sweep. */
struct pass {
	/* The changed slots below this have been taken; HS_NO_SLOT when all have. */
	hs_slot_t cursor;
	/* Pages hold nothing but the sweep. */
	bool dense;
	bool done;
};

/* A request of its own, so that a write that fails after it casts no doubt on the data. */
static int cache_flush(struct hs_pool *pool)
{
	struct hs_log *log = &pool->log;
	hs_slot_t slot = 0;
	u32 turn = 0;

	spin_lock(&pool->lock);
	bitmap_zero(log->missed_flush, HS_MISSED_FLUSH_BITS);
	spin_unlock(&pool->lock);
	if (hs_cache_dev_flush(pool))
		return -EIO;

	spin_lock(&pool->lock);
	for (; (slot = hs_slotset_next(&log->unflushed, slot)) != HS_NO_SLOT; slot++) {
		if (!test_bit(slot % HS_MISSED_FLUSH_BITS, log->missed_flush))
			hs_slotset_remove(&log->unflushed, slot);
		hs_pool_relax(pool, turn++);
	}
	spin_unlock(&pool->lock);
	return 0;
}

int hs_commit_super(struct hs_pool *pool)
{
	struct hs_disk_super *super = pool->super;
	struct hs_log *log = &pool->log;
	const char *why;
	u32 bytes;

	memset(log->super_out, 0, HS_SUPER_BUFFER_BYTES);
	spin_lock(&pool->lock);
	le64_add_cpu(&super->generation, 1);
	memcpy(log->super_out, super, hs_super_bytes(super));
	spin_unlock(&pool->lock);
	bytes = hs_super_seal(log->super_out);
	/* Two copies that no load accepts would lock the dirty data in. */
	if (WARN_ONCE(hs_super_check(log->super_out, &why), "hotset: not written: %s\n", why))
		return -EIO;

	/* Rule 9. After a failure, the copy that may be torn is the next to be written. */
	for (int i = 0; i < 2; i++) {
		sector_t sector = log->older_copy * (HS_SUPER_STRIDE >> SECTOR_SHIFT);
		blk_opf_t super_order = REQ_FUA;

		if (hs_cache_dev_write_metadata(pool, super_order, sector, bytes, log->super_out))
			return -EIO;
		log->older_copy ^= 1;
		log->stored_generation = le64_to_cpu(log->super_out->generation);
	}
	return 0;
}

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

	/* Rule 3. */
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

	hs_slotset_remove(&pool->log.changed, slot);
	record = slot_record(pool, slot, word);
	if (word) {
		if (hs_log_record_is_empty(&record) && !(word & HS_SLOT_LOGGED))
			return 0;
		slot_note_claim(pool, &record, word);
	}
	hs_log_record_encode(disk, &record);
	return 1;
}

static u32 page_add_sweep(struct hs_pool *pool, struct hs_disk_page *page, struct pass *pass)
{
	struct hs_log_position *position = &pool->log.position;
	u32 nr_slots = le32_to_cpu(pool->super->nr_slots);
	u32 steps = pass->dense ? U32_MAX : HS_SWEEP_STEP;
	u32 count = 0;

	for (u32 i = 0; i < steps && count < HS_PAGE_RECORDS && position->sweep_slot < nr_slots;
	     i++) {
		hs_slot_t slot = position->sweep_slot++;

		/* The log already knows of an empty slot that has not changed. */
		if (hs_slot_word(&pool->index, slot) || test_bit(slot, pool->log.changed.bits))
			count += slot_take(pool, slot, &page->records[count]);
		hs_pool_relax(pool, i);
	}
	if (position->sweep_slot >= nr_slots) {
		position->safe_tail = position->sweep_start;
		position->sweep_start = position->head + 1;
		position->sweep_slot = 0;
		pass->done = pass->dense;
	}
	return count;
}

static u32 page_add_changes(struct hs_pool *pool, struct hs_disk_page *page, u32 count,
			    struct pass *pass)
{
	for (u32 i = 0; i < HS_PAGE_RECORDS; i++) {
		pass->cursor = hs_slotset_next(&pool->log.changed, pass->cursor);
		pass->done = pass->cursor == HS_NO_SLOT;
		if (pass->done || count == HS_PAGE_RECORDS)
			break;
		count += slot_take(pool, pass->cursor, &page->records[count]);
	}
	return count;
}

static void page_build(struct hs_pool *pool, struct hs_disk_page *page, u64 bundle_start,
		       struct pass *pass)
{
	u32 count;

	memset(page, 0, sizeof(*page));
	spin_lock(&pool->lock);
	count = page_add_sweep(pool, page, pass);
	if (!pass->dense)
		count = page_add_changes(pool, page, count, pass);
	spin_unlock(&pool->lock);

	page->log_id = pool->super->log_id;
	page->run_id = cpu_to_le32(pool->log.run_id);
	page->bundle_start = cpu_to_le64(bundle_start);
	page->nr_records = cpu_to_le32(count);
	hs_page_seal(page, &pool->log.position);
}

static void super_set_tail(struct hs_pool *pool)
{
	spin_lock(&pool->lock);
	pool->super->log_tail = cpu_to_le64(pool->log.position.safe_tail);
	spin_unlock(&pool->lock);
}

static int bundle_write(struct hs_pool *pool, struct pass *pass)
{
	struct hs_disk_super *super = pool->super;
	struct hs_log *log = &pool->log;
	u32 log_pages = le32_to_cpu(super->log_pages);
	u64 start = log->position.head;
	u32 index = hs_modulo(start, log_pages);
	u32 room = min(HS_BUNDLE_PAGES, log_pages - index), count = 0;
	sector_t sector = le64_to_cpu(super->log_sector) + (sector_t)index * HS_PAGE_SECTORS;
	/* Rule 2. */
	blk_opf_t page_order = REQ_FUA;

	if (start + room - le64_to_cpu(super->log_tail) > log_pages) {
		super_set_tail(pool);
		if (hs_commit_super(pool))
			return -EIO;
	}
	while (count < room && !pass->done)
		page_build(pool, &log->pages[count++], start, pass);
	/* Rule 1. */
	if (cache_flush(pool) || hs_cache_dev_write_metadata(pool, page_order, sector,
							     count * HS_PAGE_BYTES, log->pages))
		return -EIO;

	spin_lock(&pool->lock);
	super->log_head = cpu_to_le64(log->position.head);
	spin_unlock(&pool->lock);
	return 0;
}

static int pass_write(struct hs_pool *pool, bool dense)
{
	struct pass pass = { .dense = dense };

	while (!pass.done)
		if (bundle_write(pool, &pass))
			return -EIO;
	return 0;
}

int hs_commit_sweep(struct hs_pool *pool)
{
	/* The ring has no room to abandon the running sweep. */
	if (pool->log.position.sweep_slot && pass_write(pool, true))
		return -EIO;
	if (pass_write(pool, true))
		return -EIO;
	super_set_tail(pool);
	return 0;
}

/* Returns why it could not be written, or NULL. */
static const char *commit_write(struct hs_pool *pool, bool *gives_up)
{
	struct hs_log *log = &pool->log;
	bool super, page, flush;

	spin_lock(&pool->lock);
	log->started++;
	hs_slot_list_splice(&pool->index, &pool->slots.limbo, &pool->slots.reclaimed);
	super = log->owes_super;
	page = log->owes_page || log->changed.count;
	flush = log->owes_flush && (super || !page);
	log->gives_up &= !pool->slots.dirty && !pool->slots.absorbing;
	*gives_up = log->gives_up;
	log->owes_super = false;
	log->owes_page = false;
	log->owes_flush = false;
	log->scheduled = false;
	log->requested = false;
	spin_unlock(&pool->lock);

	/* First, so that dirty data can still be saved if the device has turned read-only. */
	if (flush && cache_flush(pool))
		return "it cannot be flushed";
	if (super && hs_commit_super(pool))
		return "its superblock cannot be written";
	if (page && pass_write(pool, false))
		return "its log cannot be written";
	return NULL;
}

int hs_commit_run(struct hs_pool *pool)
{
	bool gives_up, marked;
	const char *failure = commit_write(pool, &gives_up);

	/* Before any request can change an origin under the log's claims. */
	marked = (failure || gives_up) && hs_marks_store(pool);

	spin_lock(&pool->lock);
	if (!failure) {
		pool->log.finished = pool->log.started;
		hs_slot_list_splice(&pool->index, &pool->slots.reclaimed, &pool->slots.free);
	}
	if (failure || gives_up)
		hs_pool_fail(pool, failure ?: "it keeps giving errors");
	spin_unlock(&pool->lock);
	/* Nothing turns dirty from here on, so a fence may go before the waiters meet it. */
	if (marked)
		hs_marks_store(pool);
	hs_log_wake(pool);
	return hs_pool_failed(pool) ? -EIO : 0;
}
