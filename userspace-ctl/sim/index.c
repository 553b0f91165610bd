// SPDX-License-Identifier: GPL-2.0
#include "sim/index.h"

#include "util/alloc.h"

#define FIRST_BUCKETS 256
#define BUCKETS_PER_KEY 4 /* at least; twice that just after growing */

void hs_sim_index_init(struct hs_sim_index *index, uint32_t slots)
{
	*index = (struct hs_sim_index){
		.slots = hs_calloc(slots, sizeof(*index->slots)),
		.buckets = hs_calloc(FIRST_BUCKETS, sizeof(*index->buckets)),
		.mask = FIRST_BUCKETS - 1,
	};
}

void hs_sim_index_release(struct hs_sim_index *index)
{
	free(index->buckets);
	free(index->slots);
}

/* Where @next points back. At a chain's end it is @slot's own field, which spares a branch. */
static uint32_t *back_link(struct hs_sim_index *index, hs_slot_t slot, uint32_t next)
{
	return &index->slots[next ? next - 1 : slot].back;
}

static void chain_push(struct hs_sim_index *index, hs_slot_t slot)
{
	uint32_t *bucket = hs_sim_index_bucket(index, index->slots[slot].key);

	index->slots[slot].link = *bucket;
	*back_link(index, slot, *bucket) = slot + 1;
	index->slots[slot].back = 0;
	*bucket = slot + 1;
}

/* The buckets follow the contents, so a cache far larger than the trace costs little. */
static void index_grow(struct hs_sim_index *index)
{
	size_t old_count = index->mask + 1;
	uint32_t *old = index->buckets;

	index->buckets = hs_calloc(2 * old_count, sizeof(*old));
	index->mask = 2 * old_count - 1;
	for (size_t i = 0; i < old_count; i++) {
		for (uint32_t link = old[i], next; link; link = next) {
			next = index->slots[link - 1].link;
			chain_push(index, link - 1);
		}
	}
	free(old);
}

void hs_sim_index_add(struct hs_sim_index *index, hs_slot_t slot, uint64_t key)
{
	if (index->count++ * BUCKETS_PER_KEY > index->mask)
		index_grow(index);
	index->slots[slot].key = key;
	chain_push(index, slot);
}

void hs_sim_index_remove(struct hs_sim_index *index, hs_slot_t slot)
{
	struct hs_sim_index_slot gone = index->slots[slot];
	uint32_t *from = gone.back ? &index->slots[gone.back - 1].link :
				     hs_sim_index_bucket(index, gone.key);

	*from = gone.link;
	*back_link(index, slot, gone.link) = gone.back;
	index->count--;
}

uint64_t hs_sim_index_footprint(uint32_t slots)
{
	uint64_t buckets = FIRST_BUCKETS + 2ULL * BUCKETS_PER_KEY * slots;

	return slots * sizeof(struct hs_sim_index_slot) + buckets * sizeof(uint32_t);
}
