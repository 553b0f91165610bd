// SPDX-License-Identifier: GPL-2.0
/*
 * Writes that involve the cache device. One is either absorbed, and leaves dirty parts; or it goes
 * through to the origin, and to the slots of the parts that are dirty or are to be cached.
 * Whatever the cache device cannot take goes to replace.c.
 */
#include "cleaner/cleaner.h"
#include "cleaner/write-behind.h"
#include "core/dirty.h"
#include "core/health.h"
#include "core/level.h"
#include "core/log.h"
#include "core/obtain.h"
#include "core/slots.h"
#include "core/unflushed.h"
#include "core/volume.h"
#include "io/op-barrier.h"
#include "io/op.h"
#include "origin/guard.h"
#include "origin/settle.h"

static void write_finish(struct hs_op *op, blk_status_t status)
{
	if (!status && op->write.over_dirty && op->bio->bi_opf & REQ_FUA)
		hs_flush_commit(op);
	else
		hs_op_end(op, status);
}

/* The op keeps its place in the range tree. */
static void write_give_up_cache(struct hs_op *op) __releases(&op->volume->pool->lock)
{
	hs_op_put_slots(op);
	spin_unlock(&op->volume->pool->lock);
	hs_write_origin_start(op);
}

/* The "cached" parts are dirty, and have just been written. */
static void write_note_dirty(struct hs_op *op)
{
	for (u32 i = 0; i < op->nr_blocks; i++)
		if (op->blocks[i].cached)
			hs_unflushed_add(op->volume->pool, op->blocks[i].slot);
	hs_flush_note_dirty(op->volume);
}

static void through_done(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;
	blk_status_t status = op->origin_status;

	spin_lock(&volume->pool->lock);
	hs_op_note_origin_write(op);
	if (op->cache_status && op->write.over_dirty && !status) {
		write_give_up_cache(op);
		return;
	}
	if (op->write.over_dirty)
		write_note_dirty(op);

	for (u32 i = 0; i < op->nr_blocks && !status && !op->cache_status && !hs_op_met_loss(op);
	     i++) {
		const struct hs_op_block *block = &op->blocks[i];

		if (block->store & ~block->cached)
			hs_settle_validate(volume, block->slot, block->store & ~block->cached);
	}
	hs_op_release(op);
	spin_unlock(&volume->pool->lock);
	write_finish(op, status);
}

static void through_send(struct hs_op *op)
{
	bool stores_clean = false;

	/* The commit that it has waited for may have failed. */
	if (unlikely(hs_pool_failed(op->volume->pool))) {
		spin_lock(&op->volume->pool->lock);
		write_give_up_cache(op);
		return;
	}
	for (u32 i = 0; i < op->nr_blocks; i++)
		stores_clean |= op->blocks[i].store != op->blocks[i].cached;

	/* Both devices must get the same bytes, even if the caller changes its pages meanwhile. */
	if (stores_clean)
		op->buffer = hs_buffer_alloc(op->volume->pool, op->end - op->start);
	if (op->buffer)
		bio_copy_data(op->buffer, op->bio);
	else
		for (u32 i = 0; i < op->nr_blocks; i++)
			op->blocks[i].store = op->blocks[i].cached;

	hs_op_begin_io(op);
	hs_op_send_origin_write(op, op->buffer ?: op->bio);
	hs_op_send_cache_write(op, op->buffer ?: op->bio);
	hs_op_await_origin_write(op, through_done);
}

/* The parts that will be valid if the write goes to the slot. */
static u16 write_storable(const struct hs_op *op, u32 i)
{
	return hs_op_covered(op, i) | (hs_op_touched(op, i) & hs_op_parts(op, i).valid);
}

/* Clean parts are invalid while the write runs (rule 4); dirty ones stay dirty (rule 6). */
static void through_plan(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;
	struct hs_pool *pool = volume->pool;
	bool wait;

	op->step = through_plan;
	spin_lock(&pool->lock);
	if (!hs_range_acquire(&volume->ranges, &op->range, &op->waiter)) {
		spin_unlock(&pool->lock);
		return;
	}

	for (u32 i = 0; i < op->nr_blocks; i++) {
		struct hs_op_block *block = &op->blocks[i];
		u16 touched = hs_op_touched(op, i);

		if (block->slot == HS_NO_SLOT)
			continue;
		block->cached = touched & hs_op_parts(op, i).dirty;
		block->store = hs_op_may_store(op, i) ? write_storable(op, i) : block->cached;
		op->write.over_dirty |= block->cached;
		hs_slot_invalidate(pool, block->slot, touched & ~block->cached);
	}
	op->step = through_send;
	wait = hs_log_wait(pool, &op->waiter, hs_guard_prepare_write(volume, op->start, op->end));
	spin_unlock(&pool->lock);
	if (!wait)
		through_send(op);
}

static void absorb_done(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;
	struct hs_pool *pool = volume->pool;

	spin_lock(&pool->lock);
	if (unlikely(op->cache_status || hs_pool_failed(pool)) && op->wq != pool->op_wq) {
		/* Commits must not wait behind the origin's I/O. */
		op->wq = pool->op_wq;
		spin_unlock(&pool->lock);
		queue_work(op->wq, &op->waiter.work);
		return;
	}
	hs_op_note_errors(op);
	hs_dirty_end_write(pool, op->write.promised);
	if (unlikely(op->cache_status || hs_pool_failed(pool))) {
		write_give_up_cache(op);
		return;
	}

	for (u32 i = 0; i < op->nr_blocks; i++) {
		struct hs_parts parts = hs_op_parts(op, i);

		parts.valid |= op->blocks[i].store;
		parts.dirty |= op->blocks[i].store;
		hs_slot_set_parts(pool, op->blocks[i].slot, parts);
	}
	op->write.over_dirty = true;
	write_note_dirty(op);
	if (op->write.leads_commit)
		hs_log_request(pool, volume->dirty_commit);
	if (op->write.behind)
		hs_write_behind_add(volume, op->start, op->end);
	hs_op_release(op);
	spin_unlock(&pool->lock);
	write_finish(op, BLK_STS_OK);
}

static void absorb_send(struct hs_op *op)
{
	hs_op_begin_io(op);
	/* The commit then follows in the same thread. absorb_done() never waits for one. */
	if (op->write.leads_commit)
		op->wq = hs_log_workqueue(op->volume->pool);
	if (!hs_pool_failed(op->volume->pool))
		hs_op_send_cache_write(op, op->bio);
	hs_op_await_io(op, absorb_done);
}

/*
 * Clean parts are invalid while the write runs (rule 4). As dirty claims they would keep the write
 * from the origin if the commit failed. Returns the commit to wait for.
 */
static u64 absorb_plan(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	u64 commit = 0;

	for (u32 i = 0; i < op->nr_blocks; i++) {
		struct hs_op_block *block = &op->blocks[i];
		struct hs_parts parts = hs_op_parts(op, i);
		u16 new_parts;

		block->store = hs_op_touched(op, i);
		block->cached = block->store;
		new_parts = block->store & ~parts.dirty;
		op->write.promised += !parts.dirty;
		hs_slot_clear(&pool->index, block->slot, HS_SLOT_CLEANING);
		hs_slot_invalidate(pool, block->slot, new_parts);

		if (new_parts && hs_slot_test(&pool->index, block->slot, HS_SLOT_LOGGED)) {
			hs_key_t key = hs_slot_key(&pool->index, block->slot);

			commit = max(commit, hs_log_withdrawal(pool, key, 1));
		}
	}
	hs_dirty_begin_write(pool, op->write.promised);
	return commit;
}

static bool absorb_allowed(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	u32 newly_dirty = 0;

	if (hs_health_gives_up(pool))
		return false;
	for (u32 i = 0; i < op->nr_blocks; i++) {
		if (write_storable(op, i) != hs_op_touched(op, i))
			return false;
		newly_dirty += !hs_op_parts(op, i).dirty;
	}
	if (hs_dirty_fits(pool, newly_dirty))
		return true;
	if (!op->write.behind)
		hs_volume_count(op->volume, HS_STAT_BYPASS_DIRTY_LIMIT, 1);
	return false;
}

/* A commit takes far less time than the origin, and brings slots back from limbo. */
static bool absorb_must_wait(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	u32 blocks = hs_block_of(&pool->geometry, op->end - 1) - op->first_block + 1;

	return hs_slots_free(pool) < blocks &&
	       hs_log_wait(pool, &op->waiter, hs_slots_next_freeing(pool));
}

/* False if a block got no slot. */
static bool absorb_obtain_slots(struct hs_op *op)
{
	bool obtained;

	op->bypass = HS_NO_BYPASS;
	hs_op_obtain_slots(op, HS_NEED_FORCED);
	obtained = op->bypass == HS_NO_BYPASS;
	if (op->write.behind)
		op->bypass = HS_STAT_BYPASS_SEQUENTIAL;
	return obtained;
}

static void write_plan(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;
	struct hs_pool *pool = volume->pool;
	bool absorb = op->range.kind == HS_RANGE_WRITE_CACHE;
	bool hit = true, wait = false;

	op->step = write_plan;
	spin_lock(&pool->lock);
	if (op->range.kind == HS_RANGE_NONE) {
		op->write.behind = op->write.behind && !hs_cleaner_is_stuck(volume) &&
				   hs_write_behind_has_room(volume);
		absorb = (op->bypass == HS_NO_BYPASS || op->write.behind) &&
			 !hs_cleaner_is_draining(volume) &&
			 hs_volume_setting(volume, HS_SET_MODE) == HS_WRITEBACK;
		hs_op_add_write_range(op, absorb ? HS_RANGE_WRITE_CACHE : HS_RANGE_WRITE_ORIGIN);
	}
	if (!hs_range_acquire(&volume->ranges, &op->range, &op->waiter) ||
	    (absorb && absorb_must_wait(op))) {
		spin_unlock(&pool->lock);
		return;
	}

	hs_op_get_slots(op);
	absorb = absorb && absorb_allowed(op);
	for (u32 i = 0; i < op->nr_blocks; i++)
		hit &= hs_op_parts(op, i).valid != 0;
	if (absorb)
		absorb = absorb_obtain_slots(op);
	else
		hs_op_obtain_slots(op, HS_NEED_DEMAND);
	hs_op_account(op, hit);

	if (absorb) {
		op->step = absorb_send;
		op->write.leads_commit = hs_flush_anticipate(volume);
		wait = hs_log_wait(pool, &op->waiter, absorb_plan(op));
	} else {
		op->step = through_plan;
		op->range.kind = HS_RANGE_WRITE_ORIGIN;
	}
	spin_unlock(&pool->lock);
	if (!wait)
		op->step(op);
}

void hs_write_start(struct hs_op *op)
{
	enum hs_mode mode = hs_volume_setting(op->volume, HS_SET_MODE);

	WRITE_ONCE(op->volume->written, jiffies);
	hs_op_choose_bypass(op, mode == HS_WRITETHROUGH || mode == HS_WRITEBACK);
	/* The reads of a stack may end at another level than its writes. */
	op->write.behind = op->bypass == HS_STAT_BYPASS_SEQUENTIAL &&
			   !hs_level_is_linked(&op->volume->level) &&
			   hs_write_behind_wants(op->volume, op->end - op->start);
	if (op->aligned && !hs_pool_failed(op->volume->pool)) {
		write_plan(op);
		return;
	}
	hs_op_account(op, false);
	hs_write_origin_start(op);
}
