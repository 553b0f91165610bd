/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the greatest of many bytes. It is a binary tree in an array, with the root at 1. */
#ifndef HS_POLICIES_PARTS_MAXTREE_H
#define HS_POLICIES_PARTS_MAXTREE_H

#include "arena.h"
#include "policies/arith.h"

struct hs_maxtree {
	u8 *nodes;
	u32 leaves;
};

static inline void hs_maxtree_layout(struct hs_maxtree *tree, struct hs_arena *arena, u32 leaves)
{
	tree->leaves = leaves;
	hs_arena_array(arena, tree->nodes, 2ULL * leaves);
}

static inline u8 hs_maxtree_max(const struct hs_maxtree *tree)
{
	return tree->nodes[1];
}

static inline u8 hs_maxtree_get(const struct hs_maxtree *tree, u32 leaf)
{
	return tree->nodes[tree->leaves + leaf];
}

static inline void hs_maxtree_set(struct hs_maxtree *tree, u32 leaf, u8 value)
{
	u8 *nodes = tree->nodes;
	u32 node;

	for (node = tree->leaves + leaf; node && nodes[node] != value; node /= 2) {
		nodes[node] = value;
		value = hs_max(value, nodes[node ^ 1]);
	}
}

/* A leaf that holds the greatest value. */
static inline u32 hs_maxtree_find(const struct hs_maxtree *tree)
{
	size_t node = 1;

	while (node < tree->leaves)
		node = 2 * node + (tree->nodes[2 * node] != tree->nodes[1]);
	return node - tree->leaves;
}

#endif
