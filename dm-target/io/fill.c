// SPDX-License-Identifier: GPL-2.0
#include "core/volume.h"
#include "io/buffer.h"
#include "io/fill.h"
#include "io/op.h"
#include "io/submit.h"
#include "origin/settle.h"

bool hs_fill_begin(struct hs_op *op)
{
	u32 grain = hs_op_geometry(op)->grain;
	bool wanted = false;

	hs_assert_locked(op->volume->pool);
	for (u32 i = 0; i < op->nr_blocks; i++)
		wanted |= op->blocks[i].store;
	if (wanted)
		hs_range_add(&op->volume->ranges, &op->range, HS_RANGE_FETCH,
			     round_up(op->start, grain), round_down(op->end, grain));
	return wanted;
}

bool hs_fill_get_buffer(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;

	op->buffer = hs_buffer_alloc(pool, op->end - op->start);
	if (op->buffer)
		return true;
	hs_volume_count(op->volume, HS_STAT_BYPASS_PRESSURE, 1);
	spin_lock(&pool->lock);
	hs_range_release(&op->volume->ranges, &op->range);
	spin_unlock(&pool->lock);
	return false;
}

static void fill_written(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;

	spin_lock(&pool->lock);
	hs_op_note_errors(op);
	for (u32 i = 0; i < op->nr_blocks && !op->cache_status && !hs_op_met_loss(op); i++)
		if (op->blocks[i].store)
			hs_settle_validate(op->volume, op->blocks[i].slot, op->blocks[i].store);
	hs_op_release(op);
	spin_unlock(&pool->lock);
	hs_op_end(op, BLK_STS_OK);
}

void hs_fill_write(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	bool wanted;

	spin_lock(&pool->lock);
	wanted = op->range.kind == HS_RANGE_FETCH && !hs_pool_failed(pool);
	if (wanted)
		op->range.kind = HS_RANGE_FILL;
	spin_unlock(&pool->lock);

	if (!wanted) {
		hs_op_end(op, BLK_STS_OK);
		return;
	}
	hs_op_begin_io(op);
	hs_op_send_cache_write(op, op->buffer);
	hs_op_await_io(op, fill_written);
}
