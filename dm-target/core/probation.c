// SPDX-License-Identifier: GPL-2.0
#include "core/pool.h"
#include "core/probation.h"
#include "core/ranking.h"
#include "core/slots.h"
#include "uapi/select.h"

#define NO_KEY (~(hs_key_t)0)

int hs_probation_init(struct hs_probation *probation, u32 capacity)
{
	*probation = (struct hs_probation){ .size = max(hs_prefetch_limit(capacity), 1U) };
	probation->arrivals = hs_alloc(probation->size * sizeof(*probation->arrivals));
	if (!probation->arrivals)
		return -ENOMEM;
	memset64(probation->arrivals, NO_KEY, probation->size);
	return 0;
}

void hs_probation_exit(struct hs_probation *probation)
{
	hs_free(probation->arrivals);
	probation->arrivals = NULL;
}

bool hs_probation_advance(struct hs_pool *pool)
{
	struct hs_probation *probation = &pool->probation;
	u32 oldest = probation->latest + 1 < probation->size ? probation->latest + 1 : 0;
	hs_slot_t slot;

	hs_assert_locked(pool);
	if (!probation->count)
		return true;
	if (probation->arrivals[oldest] != NO_KEY) {
		slot = hs_index_find(&pool->index, probation->arrivals[oldest]);
		if (slot != HS_NO_SLOT && hs_slot_test(&pool->index, slot, HS_SLOT_PREFETCHED) &&
		    !hs_slot_drop(pool, slot))
			return false;
		probation->arrivals[oldest] = NO_KEY;
		probation->count--;
	}
	probation->latest = oldest;
	return true;
}

void hs_probation_add(struct hs_pool *pool, hs_slot_t slot)
{
	struct hs_probation *probation = &pool->probation;

	hs_assert_locked(pool);
	probation->arrivals[probation->latest] = hs_slot_key(&pool->index, slot);
	probation->count++;
	hs_slot_unrank(pool, slot, HS_SLOT_PREFETCHED);
}
