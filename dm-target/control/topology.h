/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Stacked volumes that act as one cache. The top level ranks blocks for all of them with ULC, and
 * the lower levels keep what it tells them to.
 *
 * All of this is advice. Each level stays a correct cache of the device below it, whatever it is
 * told and whether or not it hears, so no promise rests on it and none of it is stored.
 */
#ifndef HS_CONTROL_TOPOLOGY_H
#define HS_CONTROL_TOPOLOGY_H

#include <linux/rcupdate.h>

#include "policies/pool/ulc.h"

struct hs_stack;
struct hs_op;
struct hs_pool;
struct hs_volume;

/* Why a volume is not linked to the hotset device below it. */
enum hs_unlinked {
	HS_UNLINKED_NONE,
	HS_UNLINKED_SUSPENDED,
	HS_UNLINKED_INDEPENDENT,
	HS_UNLINKED_FAILED,
	HS_UNLINKED_PASSTHROUGH,
	HS_UNLINKED_PARTIAL,
	HS_UNLINKED_BLOCK_SIZE,
	HS_UNLINKED_SHARED_TOP,
	HS_UNLINKED_TOO_DEEP,
	HS_UNLINKED_NO_MEMORY,
};

/* A volume's place in a stack. Changed under hs_config_mutex. */
struct hs_levels {
	struct hs_stack __rcu *stack;
	/* 0 at the top, and without a stack. */
	unsigned int level;
	enum hs_unlinked unlinked;

	/* What hs_levels_relink() is about to make of it. */
	struct hs_volume *upper, *lower;
	bool planned;
};

/* levels.c */
/* Refuses a volume whose requests would come back to its own device or its own pool. */
int hs_levels_check(struct hs_volume *volume);
/*
 * Makes and breaks links to suit the volumes' present state; under hs_config_mutex. Afterwards no
 * new op is started on a volume that does not run. It waits for no I/O.
 */
void hs_levels_relink(void);
/* Notes in the volume's entry how many levels lie below, for assembly. Under hs_config_mutex. */
void hs_levels_record(struct hs_volume *volume);
/* Prints " key=value" words. Returns the length. */
int hs_levels_report(struct hs_volume *volume, char *text, size_t size);

/* tags.c, for the top level's ops. The first two need the pool's lock, and the others not. */
void hs_levels_begin_tags(struct hs_op *op);
/* @error is what hs_slot_obtain() returned for block @i. */
void hs_levels_tag(struct hs_op *op, u32 i, int error);
/* Before the request goes down: an empty slot is how a lower level learns of its tag. */
void hs_levels_reserve(struct hs_op *op);
/* After the request: the levels that are not to keep its blocks let go of them. */
void hs_levels_drop_copies(struct hs_op *op);

/* These need the pool's lock. */
/* The block has left the level, and not by the top's order. */
void hs_levels_note_eviction(struct hs_volume *volume, u64 block);
/* A block has been written back: a lower level need not keep what a higher one has. */
void hs_levels_note_clean(struct hs_volume *volume, hs_slot_t slot);

/* demote.c; under the pool's lock */
/*
 * Starts moving a clean block out of its level: to the next, if there is one and no level above
 * holds the block. Returns false if that cannot be done now. It does not call the policy: on
 * success the caller takes the slot out of it, as HS_SLOT_LEAVING, before it unlocks.
 */
bool hs_demote_start(struct hs_volume *volume, hs_slot_t slot);

static inline bool hs_levels_linked(const struct hs_levels *levels)
{
	return rcu_access_pointer(levels->stack);
}

static inline bool hs_levels_obeys(const struct hs_levels *levels)
{
	return READ_ONCE(levels->level);
}

#endif
