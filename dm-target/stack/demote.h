/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Demotion: a fill of the lower volume that reads the upper cache device instead of the disk.
 * It is an op on each volume, so neither can stop under it.
 *
 * The copy is good because the block stays clean in the upper level, and so equal to the lower
 * volume, from before the fill is planned until it has been read. A write to the upper volume
 * would cancel the source's range, and one to the lower volume the fill's.
 */
#ifndef HS_STACK_DEMOTE_H
#define HS_STACK_DEMOTE_H

#include "policies/policy.h"

struct hs_stack;
struct hs_volume;

/* The level's "demote" hook. The block goes to the next level, unless a higher one holds it. */
bool hs_demote_start(struct hs_volume *volume, hs_slot_t slot);
/* Carries out the top's waiting orders. Without any pool's lock. */
void hs_demote_obey(struct hs_stack *stack);

#endif
