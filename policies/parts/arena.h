/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Carves a policy's arrays out of one zeroed allocation. The same code runs
 * first with no memory, to measure, so a footprint cannot differ from the truth.
 */
#ifndef HS_POLICIES_PARTS_ARENA_H
#define HS_POLICIES_PARTS_ARENA_H

#include "policies/env.h"

/* Keeps arrays that lockless hits write off the cache lines of their neighbours. */
#define HS_ARENA_ALIGN 64ULL

struct hs_arena {
	/* NULL while measuring. */
	u8 *memory;
	u64 used;
};

static inline void *hs_arena_take(struct hs_arena *arena, u64 count, size_t size)
{
	u8 *array = arena->memory ? arena->memory + arena->used : NULL;

	arena->used += (count * size + HS_ARENA_ALIGN - 1) & ~(HS_ARENA_ALIGN - 1);
	return array;
}

/* Points @array at @count elements. Their size comes from its type, so the two cannot disagree. */
#define hs_arena_array(arena, array, count) \
	((array) = hs_arena_take(arena, count, sizeof(*(array))))

#endif
