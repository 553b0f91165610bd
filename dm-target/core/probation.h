/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Prefetched blocks that nobody has used yet. They wait outside the policy, which therefore
 * neither evicts them first nor counts the prefetch as a use, until hs_prefetch_limit() more
 * blocks have entered the cache. Calls need the pool's lock.
 */
#ifndef HS_CORE_PROBATION_H
#define HS_CORE_PROBATION_H

#include "policies/policy.h"

struct hs_pool;

struct hs_probation {
	/* A circle of the latest arrivals. Keys, because a slot may soon hold a newer prefetch. */
	hs_key_t *arrivals;
	u32 size, latest;
	/* How many of them were prefetched. While none was, the circle stands still. */
	u32 count;
};

int hs_probation_init(struct hs_probation *probation, u32 capacity);
void hs_probation_exit(struct hs_probation *probation);

/* A block is about to enter the cache. False if the oldest is still being read, and so stays. */
bool hs_probation_advance(struct hs_pool *pool);
/* That block was prefetched. The advance must have succeeded. */
void hs_probation_add(struct hs_pool *pool, hs_slot_t slot);

#endif
