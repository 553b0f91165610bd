// SPDX-License-Identifier: GPL-2.0
#include "admission.h"

#include "policies/arith.h"
#include "policies/ops.h"

#define WAYS 4
#define GROUP_BLOCKS 8
/* `auto` admits newcomers while at least one in this many comes back. */
#define WORTHWHILE 4

void hs_admission_layout(struct hs_admission *admission, struct hs_arena *arena, u32 slots)
{
	admission->groups = slots / (WAYS * GROUP_BLOCKS / 2) + 1;
	hs_arena_array(arena, admission->seen, (u64)admission->groups * GROUP_BLOCKS * WAYS);
}

/* Neighbouring blocks use neighbouring buckets, so that a request is forgotten as a whole. */
static bool seen_before(struct hs_admission *admission, hs_key_t key)
{
	u64 hash = hs_mix(key / GROUP_BLOCKS);
	size_t group = hs_scale(hash >> 32, admission->groups);
	u16 *bucket = &admission->seen[(group * GROUP_BLOCKS + (key + hash) % GROUP_BLOCKS) * WAYS];
	u16 fingerprint = hs_max((u16)(hash >> 8), 1);
	unsigned int way = 0;
	bool found;

	while (way < WAYS - 1 && bucket[way] != fingerprint)
		way++;
	found = bucket[way] == fingerprint;
	for (; way; way--)
		bucket[way] = bucket[way - 1];
	bucket[0] = fingerprint;
	return found;
}

bool hs_admission_decide(struct hs_policy *policy, hs_key_t key, bool remembered)
{
	struct hs_admission *admission = &policy->admission;
	bool returned = seen_before(admission, key) || remembered;

	if (returned)
		admission->returns++;
	else
		admission->newcomers++;
	if (admission->newcomers + admission->returns > policy->slots / 2 + 64) {
		admission->newcomers /= 2;
		admission->returns /= 2;
	}
	if (returned || policy->admit == HS_ADMIT_REUSE)
		return returned;
	return policy->held < policy->capacity ||
	       admission->returns >= admission->newcomers / WORTHWHILE;
}
