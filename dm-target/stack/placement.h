/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tagging each block of the top level's requests with the level that is to keep it, and preparing the
 * lower levels for that. These are hooks: see core/level.h.
 */
#ifndef HS_STACK_PLACEMENT_H
#define HS_STACK_PLACEMENT_H

#include <linux/types.h>

struct hs_op;

bool hs_placement_begin_tags(struct hs_op *op);
void hs_placement_tag(struct hs_op *op, u32 i, int error);
/* An empty slot is how a lower level learns of its tag. */
void hs_placement_reserve(struct hs_op *op);

#endif
