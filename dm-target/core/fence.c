// SPDX-License-Identifier: GPL-2.0
#include "core/fence.h"
#include "core/log.h"
#include "core/volume.h"

/* Groups are single blocks unless that takes more bits than this, and than a quarter of the slots. */
#define MIN_GROUPS (1U << 18)

int hs_fence_init(struct hs_volume *volume)
{
	u64 last = hs_block_of(&volume->pool->geometry, volume->ti->len - 1);
	struct hs_fence *fence = &volume->fence;

	hs_fence_exit(fence);
	while (last >> fence->group_shift >= max(volume->pool->nr_slots / 4, MIN_GROUPS))
		fence->group_shift++;
	fence->nr_groups = (last >> fence->group_shift) + 1;
	fence->groups = hs_alloc(BITS_TO_LONGS(fence->nr_groups) * sizeof(long));
	return fence->groups ? 0 : -ENOMEM;
}

void hs_fence_exit(struct hs_fence *fence)
{
	hs_free(fence->groups);
	*fence = (struct hs_fence){};
}

void hs_fence_add(struct hs_volume *volume, u64 block)
{
	struct hs_fence *fence = &volume->fence;
	u64 group = block >> fence->group_shift;

	hs_assert_locked(volume->pool);
	if (group >= fence->nr_groups)
		return;
	if (hs_log_is_done(volume->pool, fence->commit)) {
		bitmap_clear(fence->groups, fence->first, fence->end - fence->first);
		fence->first = group;
		fence->end = group;
	}
	__set_bit(group, fence->groups);
	fence->first = min_t(u32, fence->first, group);
	fence->end = max_t(u32, fence->end, group + 1);
	fence->commit = hs_log_next(volume->pool);
}

static bool log_is_behind_for_good(const struct hs_volume *volume)
{
	hs_assert_locked(volume->pool);
	return hs_pool_failed(volume->pool) && !hs_log_is_done(volume->pool, volume->fence.commit);
}

bool hs_fence_stands(const struct hs_volume *volume)
{
	return log_is_behind_for_good(volume) && volume->fence.lift == HS_FENCE_NOT_LIFTED;
}

/* Nothing turns dirty once the pool has failed. */
bool hs_fence_wants_mark(const struct hs_volume *volume)
{
	return log_is_behind_for_good(volume) && !hs_volume_member(volume)->dirty &&
	       volume->fence.lift != HS_FENCE_LIFTED_BY_MARK;
}

bool hs_fence_covers(const struct hs_volume *volume, sector_t start, sector_t end)
{
	const struct hs_geometry *geometry = &volume->pool->geometry;
	const struct hs_fence *fence = &volume->fence;
	u64 first = hs_block_of(geometry, start) >> fence->group_shift;
	u64 after = (hs_block_of(geometry, end - 1) >> fence->group_shift) + 1;

	after = min_t(u64, after, fence->end);
	return hs_fence_stands(volume) && first < after &&
	       find_next_bit(fence->groups, after, first) < after;
}

void hs_fence_lift(struct hs_volume *volume, enum hs_fence_lift lift)
{
	hs_assert_locked(volume->pool);
	volume->fence.lift = lift;
}

enum hs_fence_lift hs_fence_lifted_by(const struct hs_volume *volume)
{
	hs_assert_locked(volume->pool);
	return volume->fence.lift;
}
