/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A volume's place in a stack of caches, and the only ways from the layers below stack/ into it.
 *
 * All of that is advice. Each level stays a correct cache of the device below it, whatever it is
 * told and whether or not it hears, so no promise rests on it and none of it is stored.
 */
#ifndef HS_CORE_LEVEL_H
#define HS_CORE_LEVEL_H

#include <linux/rcupdate.h>

#include "policies/policy.h"

struct hs_op;
struct hs_stack;
struct hs_volume;

/* A stack may be unlinked at any time, so each of these copes with finding none. */
struct hs_level_hooks {
	/* These are called under the pool's lock. */
	/*
	 * Starts moving a clean block out of its level. False if that cannot be done now. On success
	 * the caller takes the slot out of the policy, as HS_SLOT_LEAVING, before it unlocks.
	 */
	bool (*demote)(struct hs_volume *volume, hs_slot_t slot);
	/* The block has left the level, and not by the top's order. */
	void (*evicted)(struct hs_volume *volume, u64 block);
	/* The block has been written back. */
	void (*cleaned)(struct hs_volume *volume, hs_slot_t slot);
	/* A request is about to ask the top's policy for slots. True if the next two want to hear. */
	bool (*begin_tags)(struct hs_op *op);
	/* @error is what hs_slot_obtain() returned for the op's block @i. */
	void (*tag)(struct hs_op *op, u32 i, int error);

	/* Without the lock: the request is about to go to the level below. */
	void (*descend)(struct hs_op *op);
};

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

/* Changed under hs_config_mutex. */
struct hs_level {
	/* Both are NULL unless it is linked. */
	const struct hs_level_hooks *hooks;
	struct hs_stack __rcu *stack;
	/* 0 at the top, and without a stack. */
	unsigned int number;
	enum hs_unlinked unlinked;

	/* What hs_topology_relink() is about to make of it. */
	struct hs_volume *upper, *lower;
	bool planned;
};

static inline const struct hs_level_hooks *hs_level_hooks(const struct hs_level *level)
{
	return READ_ONCE(level->hooks);
}

static inline bool hs_level_is_linked(const struct hs_level *level)
{
	return hs_level_hooks(level);
}

/* A lower level keeps what the top tells it to. */
static inline bool hs_level_obeys(const struct hs_level *level)
{
	return READ_ONCE(level->number);
}

#endif
