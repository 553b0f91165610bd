// SPDX-License-Identifier: GPL-2.0
#include "core/log.h"
#include "core/slots.h"
#include "core/volume.h"
#include "io/admission.h"
#include "io/buffer.h"
#include "io/flush.h"
#include "io/op-barrier.h"
#include "io/op.h"
#include "io/submit.h"
#include "io/write-origin.h"
#include "io/write-through.h"
#include "origin/guard.h"
#include "origin/settle.h"

static void through_done(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;
	blk_status_t status = op->origin_status;

	spin_lock(&volume->pool->lock);
	hs_op_note_origin_write(op);
	if (op->cache_status && op->write.over_dirty && !status) {
		hs_write_origin_take_over(op);
		return;
	}
	if (op->write.over_dirty)
		hs_flush_note_written(op);

	for (u32 i = 0; i < op->nr_blocks && !status && !op->cache_status && !hs_op_met_loss(op);
	     i++) {
		const struct hs_op_block *block = &op->blocks[i];

		if (block->store & ~block->cached)
			hs_settle_validate(volume, block->slot, block->store & ~block->cached);
	}
	hs_op_release(op);
	spin_unlock(&volume->pool->lock);
	hs_flush_end_write(op, status);
}

static void through_send(struct hs_op *op)
{
	bool stores_clean = false;

	/* The commit that it has waited for may have failed. */
	if (unlikely(hs_pool_failed(op->volume->pool))) {
		spin_lock(&op->volume->pool->lock);
		hs_write_origin_take_over(op);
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

void hs_write_through_start(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;
	struct hs_pool *pool = volume->pool;
	bool wait;

	op->step = hs_write_through_start;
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
		/* These have to take the write, or their old data would shadow it. (Rule 6) */
		block->cached = touched & hs_op_parts(op, i).dirty;
		block->store = hs_admission_stores(op, i) ? hs_op_storable(op, i) : block->cached;
		op->write.over_dirty |= block->cached;
		/* The two devices will differ while the write runs. (Rule 4) */
		hs_slot_invalidate(pool, block->slot, touched & ~block->cached);
	}
	op->step = through_send;
	wait = hs_log_wait(pool, &op->waiter, hs_guard_prepare_write(volume, op->start, op->end));
	spin_unlock(&pool->lock);
	if (!wait)
		through_send(op);
}
