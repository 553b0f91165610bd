// SPDX-License-Identifier: GPL-2.0
#include "core/volume.h"

#define NO_KEY (~(hs_key_t)0)

int hs_prefetch_init(struct hs_prefetch *prefetch, u32 capacity)
{
	*prefetch = (struct hs_prefetch){ .size = max(hs_prefetch_limit(capacity), 1U) };
	prefetch->arrivals = hs_alloc(prefetch->size * sizeof(*prefetch->arrivals));
	if (!prefetch->arrivals)
		return -ENOMEM;
	memset64(prefetch->arrivals, NO_KEY, prefetch->size);
	return 0;
}

void hs_prefetch_exit(struct hs_prefetch *prefetch)
{
	hs_free(prefetch->arrivals);
	prefetch->arrivals = NULL;
}

bool hs_prefetch_advance(struct hs_pool *pool)
{
	struct hs_prefetch *prefetch = &pool->prefetch;
	u32 oldest = prefetch->latest + 1 < prefetch->size ? prefetch->latest + 1 : 0;
	hs_slot_t slot;

	if (!prefetch->count)
		return true;
	if (prefetch->arrivals[oldest] != NO_KEY) {
		slot = hs_index_find(&pool->index, prefetch->arrivals[oldest]);
		if (slot != HS_NO_SLOT && hs_slot_test(&pool->index, slot, HS_SLOT_PREFETCHED) &&
		    !hs_slot_drop(pool, slot))
			return false;
		prefetch->arrivals[oldest] = NO_KEY;
		prefetch->count--;
	}
	prefetch->latest = oldest;
	return true;
}

void hs_prefetch_add(struct hs_pool *pool, hs_slot_t slot)
{
	struct hs_prefetch *prefetch = &pool->prefetch;

	prefetch->arrivals[prefetch->latest] = hs_slot_key(&pool->index, slot);
	prefetch->count++;
	hs_slot_unrank(pool, slot, HS_SLOT_PREFETCHED);
}
