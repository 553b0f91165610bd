// SPDX-License-Identifier: GPL-2.0
#include "cleaner/write-behind.h"
#include "core/dirty.h"
#include "core/log.h"
#include "core/slots.h"
#include "core/volume.h"
#include "io/absorb.h"
#include "io/flush.h"
#include "io/op.h"
#include "io/submit.h"
#include "io/write-origin.h"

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
	hs_dirty_end_write(pool, op->write.budgeted);
	if (unlikely(op->cache_status || hs_pool_failed(pool))) {
		hs_write_origin_take_over(op);
		return;
	}

	for (u32 i = 0; i < op->nr_blocks; i++) {
		struct hs_parts parts = hs_op_parts(op, i);

		parts.valid |= op->blocks[i].store;
		parts.dirty |= op->blocks[i].store;
		hs_slot_set_parts(pool, op->blocks[i].slot, parts);
	}
	op->write.over_dirty = true;
	hs_flush_note_written(op);
	if (op->write.leads_commit)
		hs_log_request(pool, volume->dirty_commit);
	if (op->in_stream)
		hs_write_behind_add(volume, op->start, op->end);
	hs_op_release(op);
	spin_unlock(&pool->lock);
	hs_flush_end_write(op, BLK_STS_OK);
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
 * A clean claim would differ from the origin once the slot is written, so those parts are invalid
 * first, and the log has to know. (Rule 4) They are not made dirty yet: if that commit failed, the
 * pool would refuse to send the write to the origin instead. Returns the commit to wait for.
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
		op->write.budgeted += !parts.dirty;
		hs_slot_clear(&pool->index, block->slot, HS_SLOT_CLEANING);
		hs_slot_invalidate(pool, block->slot, new_parts);

		if (new_parts && hs_slot_test(&pool->index, block->slot, HS_SLOT_LOGGED)) {
			hs_key_t key = hs_slot_key(&pool->index, block->slot);

			commit = max(commit, hs_log_withdrawal(pool, key, 1));
		}
	}
	hs_dirty_begin_write(pool, op->write.budgeted);
	return commit;
}

/* A commit takes far less time than the origin, and brings slots back from limbo. */
bool hs_absorb_await_slots(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	u32 blocks = hs_block_of(&pool->geometry, op->end - 1) - op->first_block + 1;

	return hs_slots_free(pool) < blocks &&
	       hs_log_wait(pool, &op->waiter, hs_slots_next_freeing(pool));
}

void hs_absorb_start(struct hs_op *op) __releases(&op->volume->pool->lock)
{
	struct hs_pool *pool = op->volume->pool;
	bool wait;

	hs_assert_locked(pool);
	HS_ASSERT(op->range.kind == HS_RANGE_WRITE_CACHE);
	op->step = absorb_send;
	op->write.leads_commit = hs_flush_anticipate(op->volume);
	wait = hs_log_wait(pool, &op->waiter, absorb_plan(op));
	spin_unlock(&pool->lock);
	if (!wait)
		absorb_send(op);
}
