// SPDX-License-Identifier: GPL-2.0
/* Keeping the log's claims and the samples in step with what is durable on the origin. */
#include "core/cache-device.h"
#include "core/log.h"
#include "core/slots.h"
#include "core/superblock.h"
#include "core/volume.h"
#include "format/origin.h"
#include "origin/barrier.h"
#include "origin/device.h"
#include "origin/witness.h"

#define SETTLE_DELAY (5 * HZ)
#define COMPARED_BLOCKS 32U

static int origin_read(struct hs_volume *volume, sector_t sector, u32 sectors)
{
	return hs_origin_read(volume, sector, sectors, volume->origin.sample_data);
}

u32 hs_origin_read_samples(struct hs_volume *volume, u32 mask, u32 *samples)
{
	for (unsigned int i = 0; i < HS_SAMPLES; i++) {
		if (!(mask & BIT(i)))
			continue;
		if (origin_read(volume, hs_sample_sector(i), HS_SAMPLE_SECTORS))
			mask &= ~BIT(i);
		else
			samples[i] = hs_checksum(volume->origin.sample_data, HS_SAMPLE_BYTES);
	}
	return mask;
}

int hs_origin_passed_witness(struct hs_volume *volume)
{
	sector_t sectors = bdev_nr_sectors(volume->origin_dev->bdev);
	const struct hs_disk_volume *entry = hs_entry_disk(volume->pool, volume->id);
	sector_t page = hs_witness_page(entry);

	if (!hs_witness_is_within(entry, sectors))
		return 0;
	if (origin_read(volume, page, min_t(sector_t, HS_SAMPLE_SECTORS, sectors - page)))
		return -EIO;
	return hs_witness_has_changed(entry, volume->origin.sample_data);
}

/* The slot's clean parts, if they are the volume's and lie within it. */
static u16 slot_clean_parts(struct hs_volume *volume, hs_slot_t slot, u64 *block)
{
	struct hs_pool *pool = volume->pool;
	struct hs_parts parts = hs_slot_parts(&pool->index, slot);
	hs_key_t key = hs_slot_key(&pool->index, slot);

	*block = hs_key_block(key);
	if (hs_key_volume(key) != volume->id)
		return 0;
	return parts.valid & ~parts.dirty &
	       hs_parts_covered(&pool->geometry, *block, 0, volume->ti->len);
}

/* What cannot be read proves nothing. */
static bool parts_differ(struct hs_volume *volume, hs_slot_t slot, u64 block, u16 parts)
{
	u32 alignment = bdev_logical_block_size(volume->origin_dev->bdev) >> SECTOR_SHIFT;
	void *cached = volume->origin.sample_data + HS_SAMPLE_BYTES;
	struct hs_pool *pool = volume->pool;
	sector_t start, end;
	u32 sectors;

	hs_parts_take_run(&pool->geometry, block, &parts, &start, &end);
	sectors = min_t(u32, end - start, HS_SAMPLE_SECTORS);
	return IS_ALIGNED(start | sectors, alignment) && !origin_read(volume, start, sectors) &&
	       !hs_cache_dev_read(pool, hs_cache_sector(&pool->geometry, slot, start), sectors,
				  cached, NULL) &&
	       memcmp(volume->origin.sample_data, cached, sectors << SECTOR_SHIFT);
}

bool hs_origin_differs(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	struct hs_member *member = hs_volume_member(volume);
	u32 stride, seen = 0;
	bool differs = false;

	spin_lock(&pool->lock);
	stride = (member->cached - member->dirty) / COMPARED_BLOCKS + 1;
	for (hs_slot_t slot = 0; slot < pool->nr_slots && member->cached && !differs; slot++) {
		u64 block;
		u16 parts = slot_clean_parts(volume, slot, &block);

		if (parts && seen < stride * COMPARED_BLOCKS && !(seen++ % stride)) {
			hs_slot_get(&pool->index, slot);
			spin_unlock(&pool->lock);
			differs = parts_differ(volume, slot, block, parts);
			spin_lock(&pool->lock);
			hs_slot_release(pool, slot);
		}
		hs_pool_relax(pool, slot);
	}
	spin_unlock(&pool->lock);
	return differs;
}

void hs_origin_settle_later(struct hs_volume *volume)
{
	if (hs_volume_runs(volume) && !delayed_work_pending(&volume->origin.settle_work))
		queue_delayed_work(volume->pool->background_wq, &volume->origin.settle_work,
				   SETTLE_DELAY);
}

u64 hs_origin_prepare_write(struct hs_volume *volume, sector_t start, sector_t end)
{
	struct hs_origin_state *origin = &volume->origin;
	struct hs_pool *pool = volume->pool;
	u64 first = hs_block_of(&pool->geometry, start);
	u64 commit = hs_log_withdrawal(pool, hs_key(volume->id, first),
				       hs_block_of(&pool->geometry, end - 1) - first + 1);
	u32 touched = hs_samples_touched(start, end - start);

	commit = max(commit, hs_witness_withdraw(volume, start, end));
	if (likely(!touched))
		return commit;
	origin->busy_samples |= touched;
	origin->stale_samples |= touched & hs_samples_within(volume->ti->len);
	hs_origin_settle_later(volume);
	if (hs_entry_sample_mask(pool, volume->id) & touched) {
		hs_entry_remove_samples(pool, volume->id, touched);
		origin->sample_commit = hs_log_note_super(pool);
	}
	return max(commit, origin->sample_commit);
}

/* The volume's next unsettled slot from @from on. It may drop the lock. */
static hs_slot_t next_unsettled(struct hs_volume *volume, hs_slot_t from, u32 *turn)
{
	struct hs_pool *pool = volume->pool;

	for (;; from++) {
		hs_pool_relax(pool, (*turn)++);
		from = hs_slots_next_unsettled(pool, from);
		if (from == HS_NO_SLOT || hs_slot_member(pool, from) == hs_volume_member(volume))
			return from;
	}
}

#define for_each_unsettled(slot, volume, turn)                               \
	for ((slot) = next_unsettled(volume, 0, turn); (slot) != HS_NO_SLOT; \
	     (slot) = next_unsettled(volume, (slot) + 1, turn))

static bool slots_mark_settling(struct hs_volume *volume)
{
	bool any = false;
	hs_slot_t slot;
	u32 turn = 0;

	for_each_unsettled(slot, volume, &turn) {
		hs_slot_set(&volume->pool->index, slot, HS_SLOT_SETTLING);
		any = true;
	}
	return any;
}

static void slots_settle(struct hs_volume *volume)
{
	hs_slot_t slot;
	u32 turn = 0;

	for_each_unsettled(slot, volume, &turn)
		if (hs_slot_test(&volume->pool->index, slot, HS_SLOT_SETTLING))
			hs_slot_settle(volume->pool, slot);
}

void hs_origin_drop_unsettled(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	hs_slot_t slot;
	u32 turn = 0;

	for_each_unsettled(slot, volume, &turn) {
		hs_slot_settle(pool, slot);
		hs_slot_invalidate(pool, slot, ~hs_slot_parts(&pool->index, slot).dirty);
	}
}

/* The stale samples that nobody has written since the last look, or is writing now. */
static u32 samples_find_quiet(struct hs_volume *volume)
{
	u32 quiet = volume->origin.stale_samples & ~volume->origin.busy_samples;

	volume->origin.busy_samples = 0;
	for (unsigned int i = 0; i < HS_SAMPLES; i++)
		if (quiet & BIT(i) &&
		    hs_range_find(&volume->ranges, hs_sample_sector(i),
				  hs_sample_sector(i) + HS_SAMPLE_SECTORS, HS_ORIGIN_WRITERS))
			quiet &= ~BIT(i);
	return quiet;
}

static void samples_store(struct hs_volume *volume, u32 mask, const u32 *samples)
{
	if (!mask)
		return;
	hs_entry_add_samples(volume->pool, volume->id, mask, samples);
	hs_log_note_super(volume->pool);
}

static void settle_work(struct work_struct *work)
{
	struct hs_volume *volume = container_of(to_delayed_work(work), struct hs_volume,
						origin.settle_work);
	struct hs_origin_state *origin = &volume->origin;
	struct hs_pool *pool = volume->pool;
	u32 samples[HS_SAMPLES], quiet, losses, read = 0;
	bool needs_flush, flushed;

	spin_lock(&pool->lock);
	needs_flush = slots_mark_settling(volume) && hs_origin_unflushed(volume);
	losses = hs_origin_losses(volume);
	quiet = samples_find_quiet(volume);
	spin_unlock(&pool->lock);

	/* Rule 3, for the samples too. */
	needs_flush |= quiet;
	flushed = !needs_flush || !hs_barrier_flush(volume, losses);
	if (flushed)
		read = hs_origin_read_samples(volume, quiet, samples);

	spin_lock(&pool->lock);
	samples_store(volume, read & ~origin->busy_samples, samples);
	/* One that could not be read is tried again after its next write. */
	origin->stale_samples &= ~quiet | origin->busy_samples;
	if (origin->stale_samples)
		hs_origin_settle_later(volume);
	if (flushed)
		slots_settle(volume);
	spin_unlock(&pool->lock);
}

void hs_origin_settle(struct hs_volume *volume)
{
	/* A sample has to be quiet between two looks. */
	for (int look = 0; look < 2; look++) {
		mod_delayed_work(volume->pool->background_wq, &volume->origin.settle_work, 0);
		flush_delayed_work(&volume->origin.settle_work);
	}
}

int hs_origin_init(struct hs_volume *volume)
{
	INIT_DELAYED_WORK(&volume->origin.settle_work, settle_work);
	volume->origin.sample_data = hs_alloc(2 * HS_SAMPLE_BYTES);
	return volume->origin.sample_data ? 0 : -ENOMEM;
}

void hs_origin_exit(struct hs_volume *volume)
{
	hs_free(volume->origin.sample_data);
}

void hs_slot_validate(struct hs_volume *volume, hs_slot_t slot, u16 added)
{
	struct hs_pool *pool = volume->pool;
	struct hs_parts parts = hs_slot_parts(&pool->index, slot);

	if (hs_origin_unflushed(volume)) {
		hs_slot_unsettle(pool, slot);
		hs_origin_settle_later(volume);
	}
	parts.valid |= added;
	hs_slot_set_parts(pool, slot, parts);
}
