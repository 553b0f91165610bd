/* SPDX-License-Identifier: GPL-2.0 */
/* An LRU stack that tells how deep a block lies, in logarithmic time. */
#ifndef HS_MRC_STACK_H
#define HS_MRC_STACK_H

#include "util/map.h"

#define HS_LRU_STACK_NEW UINT32_MAX

/*
 * Each reference takes the next tick of a clock. A block's depth is the number
 * of later ticks that are still some block's latest, which a Fenwick tree counts.
 */
struct hs_lru_stack {
	struct hs_map ticks; /* key to its latest tick */
	uint64_t *keys; /* by tick */
	uint32_t *tree;
	uint32_t now;
	uint32_t size;
};

void hs_lru_stack_init(struct hs_lru_stack *stack);
void hs_lru_stack_release(struct hs_lru_stack *stack);

/* Moves @key to the top. Returns how many blocks lay above it, or HS_LRU_STACK_NEW. */
uint32_t hs_lru_stack_touch(struct hs_lru_stack *stack, uint64_t key);

/* Drops the blocks that @keep refuses. Takes time linear in the stack. */
void hs_lru_stack_filter(struct hs_lru_stack *stack, bool (*keep)(void *context, uint64_t key),
			 void *context);

size_t hs_lru_stack_memory(const struct hs_lru_stack *stack);

#endif
