// SPDX-License-Identifier: GPL-2.0
#include "volume.h"

#define MAX_PREFETCHED 16384U

int hs_prefetch_init(struct hs_prefetch *prefetch, u32 capacity)
{
	*prefetch = (struct hs_prefetch){ .size = min(capacity / 10, MAX_PREFETCHED) };
	prefetch->ring = hs_alloc(prefetch->size * sizeof(*prefetch->ring));
	return prefetch->ring ? 0 : -ENOMEM;
}

void hs_prefetch_exit(struct hs_prefetch *prefetch)
{
	hs_free(prefetch->ring);
	prefetch->ring = NULL;
}

static bool drop_oldest(struct hs_pool *pool)
{
	struct hs_prefetch *prefetch = &pool->prefetch;
	hs_slot_t slot = prefetch->ring[prefetch->oldest];

	if (hs_slot_test(&pool->index, slot, HS_SLOT_PREFETCHED) && !hs_slot_drop(pool, slot))
		return false;
	prefetch->oldest = (prefetch->oldest + 1) % prefetch->size;
	prefetch->count--;
	return true;
}

bool hs_prefetch_make_room(struct hs_pool *pool)
{
	return pool->prefetch.count < pool->prefetch.size || drop_oldest(pool);
}

void hs_prefetch_add(struct hs_pool *pool, hs_slot_t slot)
{
	struct hs_prefetch *prefetch = &pool->prefetch;

	prefetch->ring[(prefetch->oldest + prefetch->count++) % prefetch->size] = slot;
	prefetch->idle_misses = 0;
	hs_slot_unrank(pool, slot, HS_SLOT_PREFETCHED);
}

void hs_prefetch_note_miss(struct hs_pool *pool)
{
	struct hs_prefetch *prefetch = &pool->prefetch;

	if (prefetch->count && ++prefetch->idle_misses > prefetch->size)
		drop_oldest(pool);
}
