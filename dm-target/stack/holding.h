/* SPDX-License-Identifier: GPL-2.0 */
/* What one level of a stack holds, and making it keep or drop a block. */
#ifndef HS_STACK_HOLDING_H
#define HS_STACK_HOLDING_H

#include "core/volume.h"

/* These need the pool's lock. */
/* Drops the parts, or has the block dropped once it is clean. */
void hs_holding_drop(struct hs_volume *volume, hs_slot_t slot, u16 parts);
/* The level is to keep this block. Returns its slot, or HS_NO_SLOT. */
hs_slot_t hs_holding_keep(struct hs_volume *volume, u64 block);
/* A block has been written back: a lower level need not keep what a higher one has. */
void hs_holding_note_clean(struct hs_volume *volume, hs_slot_t slot);

/* The parts of a block that higher levels hold and mean to keep. A guess, under RCU. */
u16 hs_holding_above(const struct hs_volume *volume, u64 block);

/* The parts of a block that a level holds. Without its pool's lock this is a guess. */
static inline u16 hs_holding_parts(const struct hs_volume *volume, u64 block)
{
	hs_slot_t slot = hs_volume_find(volume, block);

	return slot == HS_NO_SLOT ? 0 : hs_slot_parts(&volume->pool->index, slot).valid;
}

#endif
