// SPDX-License-Identifier: GPL-2.0
#include <linux/nospec.h>
#include <linux/sort.h>

#include "control/topology.h"
#include "core/slots.h"
#include "core/volume.h"
#include "io/op.h"
#include "tuner/advice.h"

static_assert(HS_HINT_MAX_SECTORS <= HS_OP_SECTORS);
static_assert(HS_REGION_MAX_BATCH == HS_REGIONS_MAX && HS_REGION_KEEP_ALL == HS_KEEP_ALL);

static sector_t hint_end(const struct hs_ring_hint *hint)
{
	return hint->sector + hint->sectors;
}

/* NULL if the hint lies outside every volume. A reload may have changed that since it came. */
static struct hs_volume *hint_volume(struct hs_pool *pool, const struct hs_ring_hint *hint)
{
	struct hs_volume *volume;

	if (hint->volume >= HS_MAX_VOLUMES)
		return NULL;
	volume = pool->members[array_index_nospec(hint->volume, HS_MAX_VOLUMES)].volume;
	if (!volume || hint->sector >= volume->ti->len ||
	    hint->sectors > volume->ti->len - hint->sector)
		return NULL;
	return volume;
}

/* A referenced slot without the data is being filled. */
static bool block_is_present(struct hs_volume *volume, u64 block, sector_t start, sector_t end)
{
	struct hs_pool *pool = volume->pool;
	hs_slot_t slot = hs_volume_find(volume, block);

	return slot != HS_NO_SLOT && (hs_slot_word(&pool->index, slot) & HS_SLOT_REFS ||
				      !(hs_parts_touched(&pool->geometry, block, start, end) &
					~hs_slot_parts(&pool->index, slot).valid));
}

/* Narrows the range to run from its first absent block to its last. False if none is absent. */
static bool range_trim(struct hs_volume *volume, sector_t *start, sector_t *end)
{
	const struct hs_geometry *geometry = &volume->pool->geometry;

	while (*start < *end &&
	       block_is_present(volume, hs_block_of(geometry, *start), *start, *end))
		*start = hs_block_start(geometry, hs_block_of(geometry, *start) + 1);
	while (*start < *end &&
	       block_is_present(volume, hs_block_of(geometry, *end - 1), *start, *end))
		*end = hs_block_start(geometry, hs_block_of(geometry, *end - 1));
	return *start < *end;
}

/* The op keeps the volume from stopping. NULL if there is nothing to read, or no means to. */
static struct hs_op *hint_op(struct hs_pool *pool, const struct hs_ring_hint *hint)
{
	struct hs_volume *volume = hint_volume(pool, hint);
	struct hs_op *op = NULL;
	sector_t start, end;
	u32 grain;

	if (!hint->sectors)
		return NULL;
	if (volume && hs_volume_runs(volume) && volume->serves_clean &&
	    !hs_levels_obeys(&volume->levels)) {
		grain = max(pool->geometry.grain,
			    bdev_logical_block_size(volume->origin_dev->bdev) >> SECTOR_SHIFT);
		start = round_up(hint->sector, grain);
		end = round_down(hint_end(hint), grain);
		if (!range_trim(volume, &start, &end))
			return NULL;
		op = hs_op_try_alloc(volume, start, end);
	}
	pool->advice.dropped += !op;
	return op;
}

static int hint_compare(const void *left, const void *right)
{
	const struct hs_ring_hint *a = left, *b = right;

	if (a->volume != b->volume)
		return a->volume - b->volume;
	return (a->sector > b->sector) - (a->sector < b->sector);
}

static void queue_compact(struct hs_advice *advice)
{
	advice->count -= advice->next;
	advice->sorted -= advice->next;
	memmove(advice->hints, advice->hints + advice->next,
		advice->count * sizeof(*advice->hints));
	advice->next = 0;
}

/* The next hint of the round, merged with those that touch it. The queue is not empty. */
static struct hs_ring_hint queue_take(struct hs_advice *advice)
{
	struct hs_ring_hint hint;

	if (advice->next == advice->sorted) {
		queue_compact(advice);
		sort(advice->hints, advice->count, sizeof(hint), hint_compare, NULL);
		advice->sorted = advice->count;
	}
	hint = advice->hints[advice->next++];
	for (; hint.sectors && advice->next < advice->sorted; advice->next++) {
		const struct hs_ring_hint *other = &advice->hints[advice->next];
		sector_t end = max(hint_end(&hint), hint_end(other));

		if (other->volume != hint.volume || other->sector < hint.sector ||
		    other->sector > hint_end(&hint) || end - hint.sector > HS_HINT_MAX_SECTORS)
			break;
		hint.sectors = end - hint.sector;
	}
	return hint;
}

static bool advice_has_work(const struct hs_advice *advice)
{
	return advice->rider.sectors || (!advice->reading && advice->next < advice->count);
}

static struct hs_op *advice_take(struct hs_pool *pool)
{
	struct hs_advice *advice = &pool->advice;
	struct hs_ring_hint hint = advice->rider;
	struct hs_op *op;

	if (hint.sectors) {
		advice->rider.sectors = 0;
		return hint_op(pool, &hint);
	}
	hint = queue_take(advice);
	op = hint_op(pool, &hint);
	if (op) {
		op->queued_hint = true;
		advice->reading = true;
	}
	return op;
}

static void advice_work(struct work_struct *work)
{
	struct hs_pool *pool = container_of(work, struct hs_pool, advice.work);

	spin_lock(&pool->lock);
	while (advice_has_work(&pool->advice)) {
		struct hs_op *op = advice_take(pool);

		spin_unlock(&pool->lock);
		if (op)
			hs_read_ahead_start(op, HS_NEED_PREFETCH);
		cond_resched();
		spin_lock(&pool->lock);
	}
	spin_unlock(&pool->lock);
}

static void advice_kick(struct hs_pool *pool)
{
	if (advice_has_work(&pool->advice))
		queue_work(pool->background_wq, &pool->advice.work);
}

void hs_advice_note_done(struct hs_pool *pool)
{
	spin_lock(&pool->lock);
	pool->advice.reading = false;
	advice_kick(pool);
	spin_unlock(&pool->lock);
}

bool hs_advice_admits(struct hs_pool *pool, hs_key_t key, bool otherwise)
{
	if (pool->ranks_stack || hs_settings_given(&pool->settings, HS_SET_ADMIT))
		return otherwise;
	return hs_regions_admit(&pool->advice.regions, key, otherwise);
}

/* The read may not be admitted, and a hint that came too late must not fetch it once more. */
void hs_advice_note_miss(struct hs_volume *volume, sector_t start, sector_t end)
{
	struct hs_advice *advice = &volume->pool->advice;

	advice->last_miss = (struct hs_ring_hint){ .sector = start,
						   .sectors = end - start,
						   .volume = volume->id };
	for (u32 i = advice->next; i < advice->count; i++) {
		struct hs_ring_hint *hint = &advice->hints[i];
		u32 passed;

		if (hint->volume != volume->id || hint->sector < start || hint->sector >= end)
			continue;
		passed = min_t(sector_t, hint->sectors, end - hint->sector);
		hint->sector += passed;
		hint->sectors -= passed;
	}
}

static bool hint_enqueue(struct hs_advice *advice, const struct hs_ring_hint *hint)
{
	struct hs_ring_hint *miss = &advice->last_miss;

	if (miss->sectors && !advice->rider.sectors && miss->volume == hint->volume &&
	    hint->sector - hint_end(miss) < hint->sectors) {
		miss->sectors = 0;
		advice->rider = *hint;
		return true;
	}
	if (advice->count == HS_HINT_QUEUE && advice->next)
		queue_compact(advice);
	if (advice->count == HS_HINT_QUEUE)
		return false;
	advice->hints[advice->count++] = *hint;
	return true;
}

static u8 hint_accept(struct hs_pool *pool, const struct hs_ring_hint *hint)
{
	struct hs_volume *volume = hint_volume(pool, hint);
	sector_t start = hint->sector, end = hint_end(hint);

	if (!volume || !hint->sectors || hint->sectors > HS_HINT_MAX_SECTORS ||
	    hint->flags & ~HS_HINT_ALL) {
		pool->advice.invalid++;
		return HS_HINT_INVALID;
	}
	/* While the volume is suspended, the pool may be loaded anew. */
	if (hs_volume_runs(volume)) {
		if (!range_trim(volume, &start, &end) ||
		    (hint->flags & HS_HINT_IF_MISS && start != hint->sector))
			return HS_HINT_CACHED;
		if (hint->flags & HS_HINT_PROBE || hint_enqueue(&pool->advice, hint))
			return HS_HINT_ABSENT;
	}
	pool->advice.dropped++;
	return HS_HINT_OVERFLOW;
}

int hs_advice_hint(struct hs_pool *pool, const void *adviser, struct hs_ring_hint *hints, u32 count)
{
	int error = 0;

	spin_lock(&pool->lock);
	for (u32 i = 0; !error && i < count; i++) {
		/* Any reader may probe, which is all that a dry run does. */
		if (hints[i].flags & HS_HINT_PROBE || pool->advice.adviser == adviser)
			hints[i].result = hint_accept(pool, &hints[i]);
		else
			error = -EPERM;
	}
	advice_kick(pool);
	spin_unlock(&pool->lock);
	return error;
}

/* A region may run on past the end of its volume. */
static bool region_convert(const struct hs_geometry *geometry, const struct hs_ring_region *given,
			   struct hs_region *region)
{
	u64 first = hs_block_of(geometry, given->sector);
	u64 blocks = hs_block_of(geometry, given->sectors);

	if (given->volume >= HS_MAX_VOLUMES || given->keep > HS_KEEP_ALL || given->reserved ||
	    (given->sector | given->sectors) & (hs_block_sectors(geometry) - 1) || !blocks ||
	    first >= HS_MAX_BLOCKS)
		return false;
	region->first = hs_key(given->volume, first);
	region->last = region->first + min_t(u64, blocks, HS_MAX_BLOCKS - first) - 1;
	region->keep = given->keep;
	return true;
}

int hs_advice_set_regions(struct hs_pool *pool, const struct hs_ring_region *regions, u32 count)
{
	struct hs_region region, previous = {};

	for (u32 i = 0; i < count; i++, previous = region)
		if (!region_convert(&pool->geometry, &regions[i], &region) ||
		    (i && region.first <= previous.last))
			return -EINVAL;
	spin_lock(&pool->lock);
	for (u32 i = 0; i < count; i++)
		region_convert(&pool->geometry, &regions[i], &pool->advice.regions.at[i]);
	pool->advice.regions.count = count;
	spin_unlock(&pool->lock);
	return 0;
}

void hs_advice_begin(struct hs_pool *pool, const void *adviser)
{
	spin_lock(&pool->lock);
	pool->advice.adviser = adviser;
	spin_unlock(&pool->lock);
}

void hs_advice_end(struct hs_pool *pool)
{
	struct hs_advice *advice = &pool->advice;

	spin_lock(&pool->lock);
	advice->adviser = NULL;
	advice->regions.count = 0;
	advice->next = 0;
	advice->sorted = 0;
	advice->count = 0;
	advice->rider.sectors = 0;
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume)
			pool->members[id].volume->share_target = U32_MAX;
	spin_unlock(&pool->lock);
}

void hs_advice_init(struct hs_pool *pool)
{
	INIT_WORK(&pool->advice.work, advice_work);
}
