/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache's map from keys to slots. The chains run through the slots, which makes
 * it smaller than util/map.h and faster at evictions.
 */
#ifndef HS_SIM_INDEX_H
#define HS_SIM_INDEX_H

#include "policies/arith.h"
#include "policies/policy.h"

/* Neighbouring keys get neighbouring buckets, so a request touches few cache lines. */
#define HS_SIM_INDEX_RUN_BITS 4

/* Links hold a slot plus 1, so that 0 ends a chain. */
struct hs_sim_index_slot {
	uint64_t key;
	uint32_t link;
	uint32_t back; /* so that a removal need not wait for its bucket to be read */
};

struct hs_sim_index {
	struct hs_sim_index_slot *slots;
	uint32_t *buckets;
	size_t mask;
	size_t count;
};

void hs_sim_index_init(struct hs_sim_index *index, uint32_t slots);
void hs_sim_index_release(struct hs_sim_index *index);
void hs_sim_index_add(struct hs_sim_index *index, hs_slot_t slot, uint64_t key);
void hs_sim_index_remove(struct hs_sim_index *index, hs_slot_t slot);
uint64_t hs_sim_index_footprint(uint32_t slots);

static inline uint32_t *hs_sim_index_bucket(const struct hs_sim_index *index, uint64_t key)
{
	return &index->buckets[(hs_mix(key >> HS_SIM_INDEX_RUN_BITS) + key) & index->mask];
}

/* Returns HS_NO_SLOT if @key is absent. */
static inline hs_slot_t hs_sim_index_find(const struct hs_sim_index *index, uint64_t key)
{
	uint32_t link = *hs_sim_index_bucket(index, key);

	while (link && index->slots[link - 1].key != key)
		link = index->slots[link - 1].link;
	return link - 1;
}

#endif
