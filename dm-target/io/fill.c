// SPDX-License-Identifier: GPL-2.0
/* Storing what a read has fetched. A fill can be given up at any point. */
#include "core/obtain.h"
#include "core/volume.h"
#include "io/op.h"
#include "origin/settle.h"

#define FILL_CONFLICTS                                                          \
	(BIT(HS_RANGE_FETCH) | BIT(HS_RANGE_FILL) | BIT(HS_RANGE_WRITE_CACHE) | \
	 BIT(HS_RANGE_WRITE_ORIGIN))

bool hs_fill_plan(struct hs_op *op, enum hs_need need)
{
	struct hs_ranges *ranges = &op->volume->ranges;
	sector_t start = round_up(op->start, hs_op_geometry(op)->grain);
	sector_t end = round_down(op->end, hs_op_geometry(op)->grain);
	bool wanted = false;

	if (start >= end || !op->aligned) {
		op->bypass = min_t(enum hs_stat, op->bypass, HS_STAT_BYPASS_UNALIGNED);
		return false;
	}
	/* The origin could return either the old or the new data of a write in flight. */
	if (hs_range_find(ranges, start, end, FILL_CONFLICTS)) {
		op->bypass = min_t(enum hs_stat, op->bypass, HS_STAT_BYPASS_PRESSURE);
		return false;
	}

	hs_op_obtain_slots(op, need);
	for (u32 i = 0; i < op->nr_blocks; i++) {
		if (hs_op_may_store(op, i))
			op->blocks[i].store = hs_op_covered(op, i) & ~hs_op_parts(op, i).valid;
		wanted |= op->blocks[i].store;
	}
	if (wanted)
		hs_range_add(ranges, &op->range, HS_RANGE_FETCH, start, end);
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
