/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ULC (Jiang and Zhang): the policy of the top level of a stack, which ranks
 * blocks for every level. A block belongs to the highest level whose oldest
 * block was used less recently than the block's own previous use.
 *
 * The host drives it through policy.h, where a slot is one of the top level.
 * An evicted victim is thereby demoted to level 1. Blocks of lower levels are
 * known by key only, and all that is known of them is advice: it may be stale.
 * The host serialises all calls.
 */
#ifndef HS_POLICIES_POOL_ULC_H
#define HS_POLICIES_POOL_ULC_H

#include "policies/policy.h"

/* Levels count from 0, the top. */
#define HS_LEVELS_MAX 3
/* Ranked below every level. */
#define HS_LEVEL_OUT HS_LEVELS_MAX

/* Embedded in the host's own structure. */
struct hs_ulc_host {
	struct hs_policy_host *policy_host;
	/*
	 * Orders a block of a lower level to move down, or with HS_LEVEL_OUT to
	 * be dropped. It must not call the policy.
	 */
	void (*order)(struct hs_ulc_host *host, hs_key_t key, unsigned int from, unsigned int to);
};

/*
 * @lower_slots[i] is the most that level i + 1 can hold. Returns NULL and fills
 * @error on failure. hs_policy_destroy() frees the result.
 */
struct hs_policy *hs_ulc_create(u32 slots, unsigned int lower_levels, const u32 *lower_slots,
				struct hs_ulc_host *host, char *error);
/* The bytes that hs_ulc_create() allocates. */
u64 hs_ulc_footprint(u32 slots, unsigned int lower_levels, const u32 *lower_slots);

/*
 * The level that is to keep the block of the last hs_policy_miss(), which
 * returns true only for level 0. The host may insert at the top all the same,
 * or fail to.
 */
unsigned int hs_ulc_level(struct hs_policy *policy);
/* A notice, late or stale perhaps, that a lower @level let the block go. */
void hs_ulc_evicted(struct hs_policy *policy, hs_key_t key, unsigned int level);
/* A lower @level already holds the block: after a restart, or when a level is added. */
void hs_ulc_restore(struct hs_policy *policy, hs_key_t key, unsigned int level);
/*
 * How many more blocks a lower @level could take without evicting anyone's.
 * The level then counts as shared: it evicts by itself and sends notices, so that
 * each client's space follows its demand. A level starts as HS_LEVEL_PRIVATE.
 */
#define HS_LEVEL_PRIVATE (~0U)
void hs_ulc_set_room(struct hs_policy *policy, unsigned int level, u32 free_blocks);

#endif
