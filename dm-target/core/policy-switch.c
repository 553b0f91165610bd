// SPDX-License-Identifier: GPL-2.0
#include "core/policy-switch.h"
#include "core/pool.h"
#include "core/ranking.h"

/* Hands over the blocks that @old ranks as hot, or the others. Requests go on meanwhile. */
static void policy_adopt(struct hs_pool *pool, struct hs_policy *old, enum hs_rank rank)
{
	struct hs_policy *policy = hs_pool_policy(pool);

	for (hs_slot_t slot = 0; slot < pool->nr_slots; slot++) {
		u64 word = hs_slot_word(&pool->index, slot);

		if ((word & (HS_SLOT_MAPPED | HS_SLOT_UNRANKED)) == HS_SLOT_MAPPED &&
		    hs_policy_rank(policy, slot) == HS_RANK_ABSENT &&
		    (rank == HS_RANK_HOT || hs_policy_rank(old, slot) != HS_RANK_HOT))
			hs_policy_restore(policy, slot, word >> HS_SLOT_KEY_SHIFT, rank);
		hs_pool_relax(pool, slot);
	}
}

void hs_pool_switch_policy(struct hs_pool *pool, struct hs_policy *policy, bool ranks_stack,
			   u64 bytes)
{
	struct hs_policy *old;

	hs_assert_config_mutex();
	spin_lock(&pool->lock);
	old = hs_hit_buffers_swap_policy(&pool->hit_buffers, policy);
	pool->ranks_stack = ranks_stack;
	pool->policy_bytes = bytes;
	if (policy) {
		hs_policy_set_admit(policy, pool->settings.value[HS_SET_ADMIT]);
		hs_ranking_update_capacity(pool);
	}
	if (policy && old) {
		policy_adopt(pool, old, HS_RANK_COLD);
		policy_adopt(pool, old, HS_RANK_HOT);
	}
	spin_unlock(&pool->lock);

	if (!old)
		return;
	synchronize_rcu_expedited();
	hs_policy_destroy(old);
}

int hs_pool_set_policy(struct hs_pool *pool, const char *spec)
{
	char error[HS_POLICY_ERROR_MAX];
	struct hs_policy *policy;
	bool retuned;

	hs_assert_config_mutex();
	spin_lock(&pool->lock);
	policy = hs_pool_policy(pool);
	retuned = policy && !pool->ranks_stack && hs_policy_retune(policy, spec);
	spin_unlock(&pool->lock);

	if (!retuned) {
		policy = hs_policy_create(spec, pool->nr_slots, &pool->eviction.host, error);
		if (!policy)
			return hs_refuse(-ENOMEM, "%s: policy '%s': %s", pool->name, spec, error);
		hs_pool_switch_policy(pool, policy, false,
				      hs_policy_footprint(spec, pool->nr_slots));
	}
	spin_lock(&pool->lock);
	strscpy(pool->settings.policy, spec, sizeof(pool->settings.policy));
	spin_unlock(&pool->lock);
	return 0;
}
