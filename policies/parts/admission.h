/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Admission for policies that have none of their own: remembers which blocks
 * missed lately, and how many of them came back.
 */
#ifndef HS_POLICIES_PARTS_ADMISSION_H
#define HS_POLICIES_PARTS_ADMISSION_H

#include "arena.h"
#include "policies/policy.h"

struct hs_admission {
	/* Buckets of fingerprints, the newest first. */
	u16 *seen;
	u32 groups;
	/* Recent first misses, and how many of those blocks were used again. */
	u32 newcomers;
	u32 returns;
};

void hs_admission_layout(struct hs_admission *admission, struct hs_arena *arena, u32 slots);
/* Notes a miss of a block that the policy has @remembered or not, and decides on it. */
bool hs_admission_decide(struct hs_policy *policy, hs_key_t key, bool remembered);

#endif
