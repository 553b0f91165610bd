/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Prefetched blocks that nobody has used yet. They wait in a queue of their own, so the policy
 * neither evicts them first nor counts the prefetch as a use. Calls need the pool's lock.
 */
#ifndef HS_PREFETCH_H
#define HS_PREFETCH_H

#include "../policies/policy.h"

struct hs_pool;

struct hs_prefetch {
	/* A ring of slots, oldest first. Some may have been used or reused since. */
	hs_slot_t *ring;
	u32 size, oldest, count;
	/* Misses since the last prefetch. */
	u32 idle_misses;
};

int hs_prefetch_init(struct hs_prefetch *prefetch, u32 capacity);
void hs_prefetch_exit(struct hs_prefetch *prefetch);

/* Call before hs_prefetch_add(). False if the oldest block is still being read. */
bool hs_prefetch_make_room(struct hs_pool *pool);
void hs_prefetch_add(struct hs_pool *pool, hs_slot_t slot);
/* Lets unused blocks go once prefetching has stopped. */
void hs_prefetch_note_miss(struct hs_pool *pool);

#endif
