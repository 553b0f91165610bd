// SPDX-License-Identifier: GPL-2.0
#include "cleaner/cleaner.h"
#include "core/cache-device.h"
#include "core/health.h"
#include "core/level.h"
#include "core/log.h"
#include "core/slots.h"
#include "core/unflushed.h"
#include "core/volume.h"
#include "origin/barrier.h"
#include "origin/device.h"
#include "origin/witness.h"

#define RUN_SECTORS 512U
/* The cleaner puts no more than this ahead of a hit on the cache device. */
#define READ_WINDOW_SECTORS 64U
/* A hard disk passes over this much in about the time of one seek, and a burst in two or three. */
#define NEAR_SECTORS 2048U
#define BURST_SECTORS 6144U
#define IDLE_RUNS_IN_FLIGHT 4

/* Dirty sectors that are neighbours within one block. */
struct extent {
	/* The block's index in the batch, and its parts that come after this extent. */
	u32 block;
	u16 parts_left;
	sector_t start, end;
};

/* Moves to the next extent, of at most RUN_SECTORS. False if there is none. */
static bool extent_next(struct hs_volume *volume, struct hs_batch *batch, struct extent *extent)
{
	const struct hs_geometry *geometry = &volume->pool->geometry;
	u64 block;

	while (!extent->parts_left) {
		if (++extent->block == batch->count)
			return false;
		extent->parts_left = batch->blocks[extent->block].dirty;
	}
	block = batch->blocks[extent->block].block;
	hs_parts_take_run(geometry, block, &extent->parts_left, &extent->start, &extent->end);
	if (extent->end - extent->start > RUN_SECTORS) {
		extent->parts_left |= hs_parts_between(geometry, block, extent->start + RUN_SECTORS,
						       extent->end);
		extent->end = extent->start + RUN_SECTORS;
	}
	return true;
}

static void run_io_done(bool failed, void *context)
{
	struct hs_batch_run *run = context;

	if (failed)
		WRITE_ONCE(run->failed, true);
	complete(&run->done);
}

HS_DEFINE_DM_IO_NOTIFY(run_notify, run_io_done)

static void run_note_start(struct hs_batch_run *run, int error)
{
	if (error)
		WRITE_ONCE(run->failed, true);
	else
		run->pending++;
}

static void *run_data(struct hs_batch_run *run, sector_t sector)
{
	return run->data + to_bytes(sector - run->start);
}

static bool run_wait(struct hs_batch_run *run)
{
	for (; run->pending; run->pending--)
		wait_for_completion_io(&run->done);
	return !run->failed;
}

static sector_t run_cache_sector(struct hs_pool *pool, struct hs_batch *batch,
				 const struct hs_batch_run *run, sector_t sector)
{
	u64 blocks = hs_block_of(&pool->geometry, sector) - batch->blocks[run->first].block;

	return hs_cache_sector(&pool->geometry, batch->blocks[run->first + blocks].slot, sector);
}

/* Where the run's sectors from @start on stop being neighbours on the cache device. */
static sector_t run_piece_end(struct hs_pool *pool, struct hs_batch *batch,
			      const struct hs_batch_run *run, sector_t start)
{
	u32 block_sectors = hs_block_sectors(&pool->geometry);
	sector_t base = run_cache_sector(pool, batch, run, start) - start;
	sector_t end = round_down(start, block_sectors) + block_sectors;

	while (end < run->end && run_cache_sector(pool, batch, run, end) == base + end)
		end += block_sectors;
	return min(end, run->end);
}

static bool run_read(struct hs_pool *pool, struct hs_batch *batch, struct hs_batch_run *run)
{
	struct dm_io_notify notify = { .fn = run_notify, .context = run };
	sector_t start = run->start;

	run->failed = false;
	while (start < run->end && !run->failed) {
		sector_t limit = min(start + READ_WINDOW_SECTORS, run->end);

		for (sector_t end; start < limit; start = end) {
			end = min(run_piece_end(pool, batch, run, start), limit);
			run_note_start(run,
				       hs_cache_dev_read(pool,
							 run_cache_sector(pool, batch, run, start),
							 end - start, run_data(run, start),
							 &notify));
		}
		run_wait(run);
	}
	return !run->failed;
}

static void run_write_range(struct hs_volume *volume, struct hs_batch_run *run, sector_t start,
			    sector_t end)
{
	struct dm_io_notify notify = { .fn = run_notify, .context = run };

	if (start < end)
		run_note_start(run, hs_origin_write(volume, start, end - start,
						    run_data(run, start), &notify));
}

static void run_write(struct hs_volume *volume, struct hs_batch *batch, struct hs_batch_run *run)
{
	run_write_range(volume, run, run->start, min(run->end, batch->spared_start));
	run_write_range(volume, run, max(run->start, batch->spared_end), run->end);
}

static void run_note_written(struct hs_pool *pool, struct hs_batch *batch,
			     const struct hs_batch_run *run)
{
	for (u32 i = run->first; i < batch->count; i++) {
		u16 parts = hs_parts_between(&pool->geometry, batch->blocks[i].block, run->start,
					     run->end);

		if (!parts)
			break;
		batch->blocks[i].written |= parts;
	}
}

/* One bad sector must not keep its neighbours dirty. */
static void run_retry_by_block(struct hs_volume *volume, struct hs_batch *batch,
			       struct hs_batch_run *run)
{
	struct hs_pool *pool = volume->pool;
	sector_t end = run->end;

	for (; run->start < end; run->start = run->end, run->first++) {
		run->end = min(end, hs_block_start(&pool->geometry,
						   batch->blocks[run->first].block + 1));
		if (run_read(pool, batch, run)) {
			run_write(volume, batch, run);
			if (run_wait(run))
				run_note_written(pool, batch, run);
			else
				hs_volume_count(volume, HS_STAT_ORIGIN_ERRORS, 1);
		} else {
			hs_volume_count(volume, HS_STAT_CACHE_ERRORS, 1);
			spin_lock(&pool->lock);
			hs_health_note_error(pool);
			spin_unlock(&pool->lock);
		}
		if (run->failed)
			batch->failed_sector = min(batch->failed_sector, run->start);
	}
}

static void run_finish(struct hs_volume *volume, struct hs_batch *batch, struct hs_batch_run *run)
{
	if (run->start == run->end)
		return;
	if (run_wait(run))
		run_note_written(volume->pool, batch, run);
	else
		run_retry_by_block(volume, batch, run);
	run->start = run->end;
}

static bool batch_must_yield(struct hs_volume *volume, struct hs_batch *batch,
			     unsigned long origin_used)
{
	return !hs_volume_runs(volume) ||
	       (batch->pace == HS_PACE_IDLE && READ_ONCE(volume->origin_used) != origin_used) ||
	       (batch->pace == HS_PACE_IDLE && !list_empty_careful(&batch->range.waiters));
}

static void batch_finish_runs(struct hs_volume *volume, struct hs_batch *batch)
{
	for (u32 i = 0; i < HS_BATCH_RUNS_IN_FLIGHT; i++)
		run_finish(volume, batch, &batch->runs[i]);
}

/*
 * On an origin that requests need too, every write sent alone costs a seek, so runs that lie close
 * together go out in a burst. A request waits for one burst at most.
 */
struct burst {
	sector_t start, end;
	u32 runs;
};

static bool burst_takes(const struct burst *burst, sector_t start)
{
	return burst->runs && burst->runs < HS_BATCH_RUNS_IN_FLIGHT &&
	       start - burst->end <= NEAR_SECTORS && start - burst->start <= BURST_SECTORS;
}

static void batch_copy(struct hs_volume *volume, struct hs_batch *batch)
{
	u32 depth = batch->pace == HS_PACE_IDLE ? IDLE_RUNS_IN_FLIGHT : HS_BATCH_RUNS_IN_FLIGHT;
	unsigned long origin_used = READ_ONCE(volume->origin_used);
	struct extent extent = { .parts_left = batch->blocks[0].dirty };
	bool more = extent_next(volume, batch, &extent);
	struct burst burst = {};

	for (u32 turn = 0; more; turn++) {
		struct hs_batch_run *run = &batch->runs[turn % depth];

		if (batch->pace == HS_PACE_SHARED && !burst_takes(&burst, extent.start)) {
			batch_finish_runs(volume, batch);
			burst = (struct burst){ .start = extent.start };
		}
		run_finish(volume, batch, run);
		if (turn && batch_must_yield(volume, batch, origin_used)) {
			batch->reached = batch->blocks[extent.block].block;
			break;
		}
		run->first = extent.block;
		run->start = extent.start;
		do {
			run->end = extent.end;
			more = extent_next(volume, batch, &extent);
		} while (more && extent.start == run->end &&
			 extent.end - run->start <= RUN_SECTORS);
		burst.end = run->end;
		burst.runs++;

		if (run_read(volume->pool, batch, run))
			run_write(volume, batch, run);
	}
	batch_finish_runs(volume, batch);
}

static void batch_unblocked(struct work_struct *work)
{
	complete(&container_of(work, struct hs_batch, waiter.work)->unblocked);
}

/* References and marks what is dirty. Returns the commit that has to precede the writes. */
static u64 batch_begin(struct hs_volume *volume, struct hs_batch *batch)
{
	struct hs_pool *pool = volume->pool;
	const struct hs_geometry *geometry = &pool->geometry;
	u64 commit = 0;

	spin_lock(&pool->lock);
	hs_range_add(&volume->ranges, &batch->range, HS_RANGE_COLLECT,
		     hs_block_start(geometry, batch->blocks[0].block),
		     hs_block_start(geometry, batch->reached));
	while (!hs_range_acquire(&volume->ranges, &batch->range, &batch->waiter)) {
		spin_unlock(&pool->lock);
		wait_for_completion_io(&batch->unblocked);
		spin_lock(&pool->lock);
	}

	for (u32 i = 0; i < batch->count; i++) {
		struct hs_batch_block *block = &batch->blocks[i];

		hs_pool_relax(pool, i);
		*block = (struct hs_batch_block){ .block = block->block,
						  .slot = hs_volume_find(volume, block->block) };
		if (block->slot != HS_NO_SLOT)
			block->dirty = hs_slot_parts(&pool->index, block->slot).dirty;
		if (!block->dirty)
			continue;
		hs_slot_get(&pool->index, block->slot);
		hs_slot_set(&pool->index, block->slot, HS_SLOT_CLEANING);
		volume->barriers.cache.cleaner_wrote = true;
		/* Data that the cache device may yet lose must not reach the origin. */
		if (hs_unflushed_has(pool, block->slot))
			commit = max(commit, volume->dirty_commit);
		commit = max(commit,
			     hs_origin_prepare_write(volume, hs_block_start(geometry, block->block),
						     hs_block_start(geometry, block->block + 1)));
	}
	batch->range.kind = HS_RANGE_CLEAN;
	hs_range_wake(&volume->ranges, &batch->range);
	spin_unlock(&pool->lock);
	return commit;
}

static void batch_note_failure(struct hs_volume *volume, struct hs_batch *batch, u32 i)
{
	batch->failed_sector = min(batch->failed_sector,
				   hs_block_start(&volume->pool->geometry, batch->blocks[i].block));
}

/* Rule 6. If the flush fails, nothing counts as written. */
static void batch_flush(struct hs_volume *volume, struct hs_batch *batch)
{
	u32 first = 0;

	while (first < batch->count && !batch->blocks[first].written)
		first++;
	if (first == batch->count)
		return;

	batch->progressed = !hs_barrier_flush(volume, batch->losses);
	if (!batch->progressed)
		batch_note_failure(volume, batch, first);
}

/* Saves all that a failed pool can vouch for, but for the witness. */
static void batch_limit_to_safe(struct hs_volume *volume, struct hs_batch *batch)
{
	struct hs_pool *pool = volume->pool;

	spin_lock(&pool->lock);
	for (u32 i = 0; i < batch->count; i++) {
		struct hs_batch_block *block = &batch->blocks[i];

		hs_pool_relax(pool, i);
		if (!block->dirty || !hs_unflushed_doubts(pool, block->slot))
			continue;
		hs_slot_clear(&pool->index, block->slot, HS_SLOT_CLEANING);
		hs_slot_release(pool, block->slot);
		block->dirty = 0;
		batch_note_failure(volume, batch, i);
	}
	if (hs_witness_may_be_stored(volume)) {
		batch->spared_start = volume->witness.start;
		batch->spared_end = volume->witness.end;
	}
	spin_unlock(&pool->lock);
}

/* The rest of its grain is durable already, so the write is whole even if it is torn. */
static bool witness_write(struct hs_volume *volume, struct hs_batch *batch, u32 i)
{
	u32 grain = volume->pool->geometry.grain;
	struct hs_batch_run *run = &batch->runs[0];
	bool written;

	run->first = i;
	run->start = round_down(batch->spared_start, grain);
	run->end = round_up(batch->spared_end, grain);
	if (run_read(volume->pool, batch, run))
		run_write_range(volume, run, run->start, run->end);
	written = run_wait(run) && !hs_barrier_flush(volume, batch->losses);

	spin_lock(&volume->pool->lock);
	if (written)
		hs_witness_note_saved(volume, run_data(run, batch->spared_start));
	spin_unlock(&volume->pool->lock);
	run->start = run->end;
	return written;
}

/* The witness's block stays dirty until it is the last one. */
static void batch_finish_witness(struct hs_volume *volume, struct hs_batch *batch)
{
	u64 number = hs_block_of(&volume->pool->geometry, batch->spared_start);

	for (u32 i = 0; i < batch->count; i++) {
		struct hs_batch_block *block = &batch->blocks[i];

		if (block->block != number || !block->written)
			continue;
		if (READ_ONCE(hs_volume_member(volume)->dirty) == 1 &&
		    block->written == block->dirty && !hs_barrier_flush(volume, batch->losses) &&
		    witness_write(volume, batch, i))
			return;
		block->written = 0;
		batch_note_failure(volume, batch, i);
	}
}

static void block_end(struct hs_volume *volume, const struct hs_batch *batch,
		      const struct hs_batch_block *block)
{
	struct hs_pool *pool = volume->pool;
	struct hs_parts parts = hs_slot_parts(&pool->index, block->slot);
	const struct hs_level_hooks *hooks = hs_level_hooks(&volume->level);
	bool untouched = hs_slot_test(&pool->index, block->slot, HS_SLOT_CLEANING);

	hs_slot_clear(&pool->index, block->slot, HS_SLOT_CLEANING);
	if (!batch->progressed || !untouched) {
		hs_slot_release(pool, block->slot);
		return;
	}
	/* A block that becomes clean may be demoted, which it cannot be while referenced. */
	hs_slot_put(&pool->index, block->slot);
	parts.dirty &= ~block->written;
	if (!parts.dirty) {
		volume->cleaner.uncommitted++;
		hs_volume_count(volume, HS_STAT_CLEANED, 1);
	}
	if (batch->drops && !hs_slot_test(&pool->index, block->slot, HS_SLOT_PINNED)) {
		hs_slot_invalidate(pool, block->slot, block->written);
		return;
	}
	hs_slot_set_parts(pool, block->slot, parts);
	if (!parts.dirty && hooks)
		hooks->cleaned(volume, block->slot);
}

static void batch_end(struct hs_volume *volume, struct hs_batch *batch)
{
	struct hs_pool *pool = volume->pool;

	spin_lock(&pool->lock);
	for (u32 i = 0; i < batch->count; i++) {
		if (batch->blocks[i].dirty)
			block_end(volume, batch, &batch->blocks[i]);
		hs_pool_relax(pool, i);
	}
	hs_range_release(&volume->ranges, &batch->range);
	volume->barriers.cache.cleaner_wrote &= !batch->progressed;
	spin_unlock(&pool->lock);

	if (batch->progressed)
		hs_log_commit(pool);
}

void hs_batch_write_back(struct hs_volume *volume, struct hs_batch *batch)
{
	batch->reached = batch->blocks[batch->count - 1].block + 1;
	batch->progressed = false;
	batch->failed_sector = HS_NO_SECTOR;
	batch->spared_start = HS_NO_SECTOR;
	batch->spared_end = HS_NO_SECTOR;

	if (hs_log_sync(volume->pool, batch_begin(volume, batch)) || hs_pool_failed(volume->pool))
		batch_limit_to_safe(volume, batch);
	batch->losses = hs_origin_losses(volume);
	batch_copy(volume, batch);
	batch_finish_witness(volume, batch);
	batch_flush(volume, batch);
	batch_end(volume, batch);
}

int hs_batch_init(struct hs_batch *batch)
{
	INIT_WORK(&batch->waiter.work, batch_unblocked);
	init_completion(&batch->unblocked);
	for (int i = 0; i < HS_BATCH_RUNS_IN_FLIGHT; i++) {
		init_completion(&batch->runs[i].done);
		batch->runs[i].data = hs_alloc(RUN_SECTORS << SECTOR_SHIFT);
		if (!batch->runs[i].data)
			return -ENOMEM;
	}
	batch->blocks = hs_alloc(HS_BATCH_BLOCKS * sizeof(*batch->blocks));
	return batch->blocks ? 0 : -ENOMEM;
}

void hs_batch_exit(struct hs_batch *batch)
{
	hs_free(batch->blocks);
	for (int i = 0; i < HS_BATCH_RUNS_IN_FLIGHT; i++)
		hs_free(batch->runs[i].data);
}
