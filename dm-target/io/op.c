// SPDX-License-Identifier: GPL-2.0
#include "base/stream.h"
#include "cleaner/cleaner.h"
#include "core/health.h"
#include "core/hints.h"
#include "core/level.h"
#include "core/obtain.h"
#include "core/ranking.h"
#include "core/slots.h"
#include "core/volume.h"
#include "io/op.h"
#include "origin/barrier.h"

/* Each op may reference a slot once; so may the cleaner. */
#define MAX_OPS 1000

static_assert(MAX_OPS + 1 + HS_SLOT_READERS <= HS_SLOT_REFS);

void hs_ops_init(struct hs_volume *volume)
{
	sema_init(&volume->op_limit, MAX_OPS);
}

void hs_ops_drain(struct hs_volume *volume)
{
	for (int i = 0; i < MAX_OPS; i++)
		down(&volume->op_limit);
	for (int i = 0; i < MAX_OPS; i++)
		up(&volume->op_limit);
}

static void op_work(struct work_struct *work)
{
	struct hs_op *op = container_of(work, struct hs_op, waiter.work);

	op->step(op);
}

static void op_init(struct hs_op *op, struct hs_volume *volume, sector_t start, sector_t end)
{
	memset(op, 0, offsetof(struct hs_op, blocks));
	INIT_WORK(&op->waiter.work, op_work);
	op->volume = volume;
	op->start = start;
	op->end = end;
	op->first_block = hs_block_of(hs_op_geometry(op), start);
	op->bypass = HS_NO_BYPASS;
	op->aligned = true;
	op->losses = hs_origin_losses(volume);
}

/*
 * Waiting here inside submit_bio() is safe. Each call of the map function takes one op, and the
 * block layer sends that op's bios down before it hands us another.
 */
struct hs_op *hs_op_alloc(struct hs_volume *volume, struct bio *bio, sector_t start, sector_t end)
{
	struct hs_op *op;

	down(&volume->op_limit);
	op = mempool_alloc(&volume->pool->ops, GFP_NOIO);
	op_init(op, volume, start, end);
	op->bio = bio;
	if (bio && bio_has_data(bio))
		op->aligned = hs_bio_aligned(volume, bio, start);
	return op;
}

struct hs_op *hs_op_try_alloc(struct hs_volume *volume, sector_t start, sector_t end)
{
	struct hs_op *op;

	if (down_trylock(&volume->op_limit))
		return NULL;
	op = mempool_alloc(&volume->pool->ops, GFP_NOWAIT);
	if (op)
		op_init(op, volume, start, end);
	else
		up(&volume->op_limit);
	return op;
}

void hs_op_complete_bio(struct hs_op *op, blk_status_t status)
{
	struct bio *bio = op->bio;

	if (!bio)
		return;
	op->bio = NULL;
	bio->bi_status = status;
	bio_endio(bio);
}

void hs_op_end(struct hs_op *op, blk_status_t status)
{
	struct hs_volume *volume = op->volume;
	struct hs_pool *pool = volume->pool;

	/* A write may cancel a fetch at any time, but nobody else adds a range. */
	if (op->nr_blocks || READ_ONCE(op->range.kind) != HS_RANGE_NONE) {
		spin_lock(&pool->lock);
		hs_op_release(op);
		spin_unlock(&pool->lock);
	}
	if (op->ended)
		op->ended(op);
	hs_op_complete_bio(op, status);
	if (op->buffer)
		hs_buffer_free(pool, op->buffer);
	mempool_free(op, &pool->ops);
	up(&volume->op_limit);
}

void hs_op_choose_bypass(struct hs_op *op, bool mode_stores)
{
	struct hs_volume *volume = op->volume;
	u32 cutoff = hs_volume_setting(volume, HS_SET_SEQUENTIAL_CUTOFF);
	bool follows_tags = hs_level_obeys(&volume->level) && !op_is_write(bio_op(op->bio));

	if (!mode_stores || hs_pool_failed(volume->pool))
		op->bypass = HS_STAT_BYPASS_MODE;
	else if (cutoff && !follows_tags &&
		 hs_streams_note(&volume->streams, op->start, op->end - op->start) >= cutoff)
		op->bypass = HS_STAT_BYPASS_SEQUENTIAL;
	else if (!op->aligned)
		op->bypass = HS_STAT_BYPASS_UNALIGNED;
}

void hs_op_get_slots(struct hs_op *op)
{
	op->nr_blocks = hs_block_of(hs_op_geometry(op), op->end - 1) - op->first_block + 1;
	for (u32 i = 0; i < op->nr_blocks; i++) {
		hs_slot_t slot = hs_volume_find(op->volume, op->first_block + i);

		if (slot != HS_NO_SLOT)
			hs_slot_get(&op->volume->pool->index, slot);
		op->blocks[i] = (struct hs_op_block){ .slot = slot };
	}
}

/* Returns why the block got no slot, or HS_NO_BYPASS. */
static enum hs_stat obtain_slot(struct hs_op *op, u32 i, enum hs_need need)
{
	int error;

	if (!hs_op_covered(op, i))
		return op->nr_blocks > 2 ? HS_NO_BYPASS : HS_STAT_BYPASS_UNALIGNED;
	/* A lower level keeps what the top has made a slot for, and writes that it absorbs. */
	if (need == HS_NEED_DEMAND && hs_level_obeys(&op->volume->level))
		return HS_STAT_BYPASS_ADMISSION;

	error = hs_slot_obtain(op->volume, op->first_block + i, need, &op->blocks[i].slot);
	if (op->tagger)
		op->tagger->tag(op, i, error);
	if (error)
		return error == -EPERM ? HS_STAT_BYPASS_ADMISSION : HS_STAT_BYPASS_PRESSURE;
	return HS_NO_BYPASS;
}

void hs_op_obtain_slots(struct hs_op *op, enum hs_need need)
{
	const struct hs_level_hooks *hooks = hs_level_hooks(&op->volume->level);
	struct hs_pool *pool = op->volume->pool;

	if (op->bypass != HS_NO_BYPASS)
		return;
	hs_hit_buffers_drain(&pool->hits);
	if (pool->ranks_stack && op->bio && hooks && hooks->begin_tags(op))
		op->tagger = hooks;

	for (u32 i = 0; i < op->nr_blocks; i++) {
		if (op->blocks[i].slot == HS_NO_SLOT)
			op->bypass = min(op->bypass, obtain_slot(op, i, need));
		else if (op->bio)
			hs_slot_touch(pool, op->blocks[i].slot);
	}
}

void hs_op_account(struct hs_op *op, bool hit)
{
	bool write = op_is_write(bio_op(op->bio));

	if (op->accounted)
		return;
	op->accounted = true;
	if (!write && !hit)
		hs_hints_note_miss(op->volume->pool, op->volume->id, op->start, op->end);
	hs_volume_account(op->volume, op->start, op->end - op->start,
			  (write ? HS_RECORD_WRITE : 0) | (hit ? HS_RECORD_HIT : 0) |
				  (hit && op->uses_prefetch ? HS_RECORD_PREFETCHED : 0) |
				  (op->bypass == HS_STAT_BYPASS_SEQUENTIAL ? HS_RECORD_STREAM : 0));
	if (!hit && op->bypass != HS_NO_BYPASS)
		hs_volume_count(op->volume, op->bypass, 1);
}

void hs_op_put_slots(struct hs_op *op)
{
	for (u32 i = 0; i < op->nr_blocks; i++)
		if (op->blocks[i].slot != HS_NO_SLOT)
			hs_slot_release(op->volume->pool, op->blocks[i].slot);
	op->nr_blocks = 0;
}

void hs_op_release(struct hs_op *op)
{
	hs_op_put_slots(op);
	hs_range_release(&op->volume->ranges, &op->range);
}

/* A caller can cause EINVAL at will, with a misaligned buffer. */
static bool device_failed(blk_status_t status)
{
	return status && blk_status_to_errno(status) != -EINVAL;
}

bool hs_op_origin_failed(const struct hs_op *op)
{
	return device_failed(op->origin_status) && op->origin_status != BLK_STS_NOTSUPP &&
	       op->origin_status != BLK_STS_AGAIN;
}

void hs_op_note_errors(struct hs_op *op)
{
	if (hs_op_origin_failed(op))
		hs_volume_count(op->volume, HS_STAT_ORIGIN_ERRORS, 1);
	if (device_failed(op->cache_status)) {
		hs_volume_count(op->volume, HS_STAT_CACHE_ERRORS, 1);
		hs_health_note_error(op->volume->pool);
	}
}

void hs_op_await_cleaning(struct hs_op *op, sector_t start, sector_t end,
			  void (*step)(struct hs_op *op))
{
	/* The cleaner would wait for them. */
	HS_ASSERT(!op->nr_blocks && op->range.kind == HS_RANGE_NONE);
	op->step = step;
	op->cleaning =
		(struct hs_clean_request){ .start = start, .end = end, .waiter = &op->waiter };
	hs_cleaner_request(op->volume, &op->cleaning);
}
