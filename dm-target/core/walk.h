/* SPDX-License-Identifier: GPL-2.0 */
/* Visiting the slots that hold a range of a volume, by block or by slot, whichever is shorter. */
#ifndef HS_CORE_WALK_H
#define HS_CORE_WALK_H

#include "core/pool.h"

struct hs_walk {
	hs_key_t first;
	u64 blocks, turn;
	/* The slot found, and its block. */
	hs_slot_t slot;
	u64 block;
};

static inline struct hs_walk hs_walk_range(const struct hs_pool *pool, unsigned int id,
					   sector_t start, sector_t end)
{
	u64 first = hs_block_of(&pool->geometry, start);

	if (start >= end)
		return (struct hs_walk){};
	return (struct hs_walk){
		.first = hs_key(id, first),
		.blocks = hs_block_of(&pool->geometry, end - 1) - first + 1,
	};
}

static inline sector_t hs_max_volume_sectors(const struct hs_pool *pool)
{
	return hs_block_start(&pool->geometry, HS_MAX_BLOCKS);
}

/* False at the end. It needs the pool's lock, and may drop it before it finds a slot. */
static inline bool hs_walk_next(struct hs_pool *pool, struct hs_walk *walk)
{
	bool by_slot = walk->blocks > pool->nr_slots;

	hs_assert_locked(pool);
	while (walk->turn < min_t(u64, walk->blocks, pool->nr_slots) &&
	       pool->members[hs_key_volume(walk->first)].cached) {
		u64 turn = walk->turn++;
		hs_key_t key;

		hs_pool_relax(pool, turn);
		walk->slot = by_slot ? turn : hs_index_find(&pool->index, walk->first + turn);
		if (walk->slot == HS_NO_SLOT ||
		    !hs_slot_test(&pool->index, walk->slot, HS_SLOT_MAPPED))
			continue;
		key = hs_slot_key(&pool->index, walk->slot);
		walk->block = hs_key_block(key);
		if (key - walk->first < walk->blocks)
			return true;
	}
	return false;
}

#endif
