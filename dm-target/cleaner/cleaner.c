// SPDX-License-Identifier: GPL-2.0
#include "cleaner/cleaner.h"
#include "cleaner/write-behind.h"
#include "core/dirty.h"
#include "core/fence.h"
#include "core/log.h"
#include "core/volume.h"
#include "io/op.h"
#include "origin/witness.h"

/* A volume without writes or misses for this long is idle. */
#define IDLE_TIME HZ
/* The origin counts as free this long after a request needed it. */
#define ORIGIN_FREE_TIME (HZ / 10)
#define RETRY_TIME (60 * HZ)
/* A batch ends in a flush of the origin, so it should not be too short. */
#define MAX_RUNS 256
#define MAX_SHARED_RUNS 32
/* This fits a batch at any alignment. */
#define MAX_SPAN_SECTORS (HS_BATCH_BLOCKS / 2 * HS_MIN_BLOCK_SECTORS)

static bool cleaner_hurries(struct hs_volume *volume)
{
	return volume->cleaner.draining || hs_pool_failed(volume->pool) ||
	       hs_volume_setting(volume, HS_SET_MODE) != HS_WRITEBACK;
}

static sector_t cache_sectors(struct hs_pool *pool)
{
	return hs_block_start(&pool->geometry, pool->slots.capacity);
}

bool hs_cleaner_gathers(struct hs_volume *volume)
{
	return !volume->cleaner.stuck &&
	       hs_write_behind_has_room(&volume->cleaner.behind, cache_sectors(volume->pool));
}

void hs_cleaner_note_stream(struct hs_volume *volume, sector_t start, sector_t end)
{
	if (hs_write_behind_add(&volume->cleaner.behind, start, end, cache_sectors(volume->pool)))
		hs_dirty_wake_cleaner(volume);
}

void hs_cleaner_drain(struct hs_volume *volume)
{
	volume->cleaner.draining = true;
	volume->cleaner.stuck = false;
	volume->cleaner.restart = true;
	hs_dirty_wake_cleaner(volume);
}

void hs_cleaner_drain_and_wait(struct hs_volume *volume)
{
	spin_lock(&volume->pool->lock);
	hs_cleaner_drain(volume);
	spin_unlock(&volume->pool->lock);
	/* It can take minutes, and is no hung task. */
	wait_event_idle(volume->cleaner.drained, !READ_ONCE(volume->cleaner.draining));
}

static void drain_end(struct hs_cleaner *cleaner)
{
	WRITE_ONCE(cleaner->draining, false);
	wake_up_all(&cleaner->drained);
}

void hs_cleaner_unblock(struct hs_op *op, sector_t start, sector_t end)
{
	op->clean_start = start;
	op->clean_end = end;
	list_add_tail(&op->waiter.link, &op->volume->cleaner.blocked_ops);
	hs_dirty_wake_cleaner(op->volume);
}

const char *hs_cleaner_state(const struct hs_cleaner *cleaner)
{
	if (cleaner->draining)
		return "draining";
	if (cleaner->stuck)
		return "stuck";
	return cleaner->cleaning ? "running" : "idle";
}

static void write_back_sectors(struct hs_volume *volume, sector_t start, sector_t end, bool drops)
{
	const struct hs_geometry *geometry = &volume->pool->geometry;
	struct hs_batch *batch = &volume->cleaner.batch;
	u64 last = hs_block_of(geometry, end - 1);

	batch->pace = HS_PACE_FULL;
	batch->drops = drops;
	batch->count = 0;
	for (u64 block = hs_block_of(geometry, start); block <= last; block++)
		batch->blocks[batch->count++].block = block;
	hs_batch_write_back(volume, batch);
}

static void serve_blocked_op(struct hs_volume *volume, struct hs_op *op)
{
	struct hs_batch *batch = &volume->cleaner.batch;

	static_assert(HS_OP_BLOCKS <= HS_BATCH_BLOCKS);
	write_back_sectors(volume, op->clean_start, op->clean_end, false);
	op->origin_status = batch->failed_sector == HS_NO_SECTOR ? BLK_STS_OK : BLK_STS_IOERR;
	queue_work(volume->pool->op_wq, &op->waiter.work);
}

void hs_cleaner_offer_witness(struct hs_volume *volume)
{
	if (!hs_witness_may_be_stored(volume))
		hs_dirty_find_lasting(volume);
}

static void batch_collect(struct hs_volume *volume, struct hs_batch *batch)
{
	u32 runs_left = batch->pace == HS_PACE_SHARED ? MAX_SHARED_RUNS : MAX_RUNS;
	/* The same amount of data whatever the block size. */
	u32 max_blocks = max(HS_BATCH_BLOCKS * HS_MIN_BLOCK_SECTORS >>
				     volume->pool->geometry.block_shift,
			     16U);
	u64 from = volume->cleaner.next_block;

	for (batch->count = 0; batch->count < max_blocks; batch->count++) {
		u64 block = hs_dirty_next(volume, from);

		if (block == HS_NO_BLOCK || (block != from && !runs_left--))
			break;
		batch->blocks[batch->count].block = block;
		from = block + 1;
	}
}

static void pass_restart(struct hs_cleaner *cleaner)
{
	cleaner->restart = false;
	cleaner->next_block = 0;
	cleaner->pass_progressed = false;
	cleaner->pass_failed_sector = HS_NO_SECTOR;
}

static void pass_end(struct hs_volume *volume)
{
	struct hs_cleaner *cleaner = &volume->cleaner;

	if (cleaner->pass_failed_sector == HS_NO_SECTOR) {
		cleaner->stuck = false;
		cleaner->behind.refused = false;
	} else if (!cleaner->pass_progressed) {
		cleaner->stuck_sector = cleaner->pass_failed_sector;
		cleaner->stuck_blocks = hs_volume_member(volume)->dirty;
		cleaner->retry_time = jiffies + RETRY_TIME;
		if (!cleaner->stuck) {
			DMERR("%s: %u dirty blocks cannot be written back, the first at sector %llu; they stay in the cache",
			      volume->name, cleaner->stuck_blocks, (u64)cleaner->stuck_sector);
			hs_volume_event(volume);
		}
		cleaner->stuck = true;
		drain_end(cleaner);
	}
	pass_restart(cleaner);
}

/* The share of the origin's time that the cleaner takes rises from 0 to 1 between the marks. */
static unsigned long pause_after(struct hs_pool *pool, unsigned long busy)
{
	u32 low = hs_dirty_mark(pool, HS_SET_DIRTY_LOW),
	    high = hs_dirty_mark(pool, HS_SET_DIRTY_HIGH);
	u32 dirty = hs_dirty_blocks(pool);

	if (dirty <= low || dirty >= high)
		return 0;
	return min_t(u64, div_u64((u64)busy * (high - dirty), dirty - low), IDLE_TIME);
}

static unsigned long time_left(unsigned long since, unsigned long span)
{
	unsigned long passed = jiffies - since;

	return passed < span ? span - passed : 0;
}

/* Returns how long to wait, or zero and the pace of a batch to start now. */
static unsigned long cleaner_decide(struct hs_volume *volume, enum hs_pace *pace)
{
	struct hs_cleaner *cleaner = &volume->cleaner;
	struct hs_pool *pool = volume->pool;
	unsigned long origin_used = READ_ONCE(volume->origin_used);
	unsigned long until_idle = max(time_left(origin_used, IDLE_TIME),
				       time_left(READ_ONCE(volume->written), IDLE_TIME));
	u32 dirty = hs_dirty_blocks(pool), low = hs_dirty_mark(pool, HS_SET_DIRTY_LOW);
	u32 high = hs_dirty_mark(pool, HS_SET_DIRTY_HIGH);

	volume->dirty.watched = !cleaner->stuck || cleaner->next_block ||
				hs_volume_member(volume)->dirty > cleaner->stuck_blocks ||
				!time_left(cleaner->retry_time - RETRY_TIME, RETRY_TIME);
	if (!volume->dirty.watched)
		return cleaner->retry_time - jiffies ?: 1;

	*pace = cleaner_hurries(volume) ? HS_PACE_FULL : HS_PACE_IDLE;
	if (*pace == HS_PACE_FULL || !until_idle)
		return 0;
	if (dirty <= low) {
		/* Starting a little above the mark makes batches worth their flush. */
		volume->dirty.wake_mark = low + (high - low) / 8 + 1;
		return until_idle;
	}
	if (!time_left(origin_used, ORIGIN_FREE_TIME))
		return 0;
	*pace = HS_PACE_SHARED;
	if (dirty >= high ||
	    !time_in_range_open(cleaner->pause_end, jiffies + 1, jiffies + 2 * IDLE_TIME))
		return 0;
	volume->dirty.wake_mark = dirty + (high - dirty) / 2 + 1;
	return cleaner->pause_end - jiffies ?: 1;
}

static void cleaner_run_batch(struct hs_volume *volume) __must_hold(&volume->pool->lock)
{
	struct hs_cleaner *cleaner = &volume->cleaner;
	struct hs_batch *batch = &cleaner->batch;
	unsigned long began = jiffies;

	if (cleaner->restart)
		pass_restart(cleaner);
	batch->drops = false;
	batch_collect(volume, batch);
	if (!batch->count) {
		pass_end(volume);
		return;
	}

	spin_unlock(&volume->pool->lock);
	hs_batch_write_back(volume, batch);
	spin_lock(&volume->pool->lock);

	cleaner->next_block = batch->reached;
	cleaner->pass_progressed |= batch->progressed;
	cleaner->pass_failed_sector = min(cleaner->pass_failed_sector, batch->failed_sector);
	cleaner->pause_end = jiffies + pause_after(volume->pool, jiffies - began);
	hs_cleaner_offer_witness(volume);
}

static void cleaner_rest(struct hs_volume *volume)
{
	struct hs_cleaner *cleaner = &volume->cleaner;

	if (cleaner->draining || cleaner->stuck)
		hs_volume_event(volume);
	drain_end(cleaner);
	cleaner->stuck = false;
	volume->dirty.watched = false;
	cleaner->cleaning = false;
	cleaner->behind.count = 0;
	cleaner->behind.refused = false;
	pass_restart(cleaner);
}

static void cleaner_work(struct work_struct *work)
{
	struct hs_volume *volume = container_of(to_delayed_work(work), struct hs_volume,
						dirty.cleaner_work);
	struct hs_cleaner *cleaner = &volume->cleaner;
	struct hs_pool *pool = volume->pool;
	unsigned long delay = 0;
	struct hs_span span;
	struct hs_op *op;

	spin_lock(&pool->lock);
	volume->dirty.wake_mark = U32_MAX;
	op = list_first_entry_or_null(&cleaner->blocked_ops, struct hs_op, waiter.link);
	if (op) {
		list_del(&op->waiter.link);
		spin_unlock(&pool->lock);
		serve_blocked_op(volume, op);
		spin_lock(&pool->lock);
	} else if (hs_write_behind_take(&cleaner->behind, &span, MAX_SPAN_SECTORS,
					cache_sectors(pool))) {
		cleaner->cleaning = true;
		spin_unlock(&pool->lock);
		write_back_sectors(volume, span.start, span.end, true);
		spin_lock(&pool->lock);
		cleaner->behind.refused |= cleaner->batch.failed_sector != HS_NO_SECTOR;
	} else if (hs_volume_member(volume)->dirty) {
		/* A stream's blocks leave too soon to serve. */
		if (!cleaner->behind.count)
			hs_witness_choose(volume, cleaner->batch.runs[0].data);
		delay = cleaner_decide(volume, &cleaner->batch.pace);
		cleaner->cleaning = !delay || cleaner->batch.pace == HS_PACE_SHARED;
		if (!delay)
			cleaner_run_batch(volume);
	}

	if (hs_fence_wants_mark(volume)) {
		spin_unlock(&pool->lock);
		hs_log_retry_marks(pool);
		spin_lock(&pool->lock);
	}
	cleaner->uncommitted = 0;

	/* A write in flight may yet dirty a block. It then finds the cleaner resting, and wakes it. */
	if (!hs_volume_member(volume)->dirty && list_empty(&cleaner->blocked_ops))
		cleaner_rest(volume);
	else if (hs_volume_runs(volume))
		queue_delayed_work(pool->cleaner_wq, &volume->dirty.cleaner_work, delay);
	spin_unlock(&pool->lock);
}

int hs_cleaner_init(struct hs_volume *volume)
{
	struct hs_cleaner *cleaner = &volume->cleaner;

	hs_dirty_init(volume, cleaner_work);
	INIT_LIST_HEAD(&cleaner->blocked_ops);
	init_waitqueue_head(&cleaner->drained);
	pass_restart(cleaner);
	return hs_batch_init(&cleaner->batch);
}

void hs_cleaner_exit(struct hs_volume *volume)
{
	hs_batch_exit(&volume->cleaner.batch);
	hs_dirty_exit(volume);
}
