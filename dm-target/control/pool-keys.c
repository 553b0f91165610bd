// SPDX-License-Identifier: GPL-2.0
/* Putting a pool's keys in force, and changing its policy without losing its contents. */
#include "cleaner/cleaner.h"
#include "control/topology.h"
#include "core/slots.h"
#include "core/volume.h"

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

	spin_lock(&pool->lock);
	old = hs_hit_buffers_swap_policy(&pool->hits, policy);
	pool->ranks_stack = ranks_stack;
	pool->policy_bytes = bytes;
	if (policy) {
		hs_policy_set_admit(policy, pool->settings.value[HS_SET_ADMIT]);
		hs_slots_set_policy_capacity(pool);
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

	spin_lock(&pool->lock);
	policy = hs_pool_policy(pool);
	retuned = policy && !pool->ranks_stack && hs_policy_retune(policy, spec);
	spin_unlock(&pool->lock);

	if (!retuned) {
		policy = hs_policy_create(spec, pool->nr_slots, &pool->slots.host, error);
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

static void settings_add_given(struct hs_settings *to, const struct hs_settings *from)
{
	hs_settings_copy(to, from, from->given & HS_POOL_SETTINGS);
}

/* One of its volumes is the top of a stack. */
static bool pool_leads(const struct hs_pool *pool)
{
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++) {
		const struct hs_volume *volume = pool->members[id].volume;

		if (volume && hs_levels_linked(&volume->levels) &&
		    !hs_levels_obeys(&volume->levels))
			return true;
	}
	return false;
}

static bool pool_obeys(struct hs_pool *pool)
{
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++) {
		const struct hs_volume *volume = pool->members[id].volume;

		if (volume && hs_volume_runs(volume) && !hs_levels_obeys(&volume->levels))
			return false;
	}
	return hs_pool_runs(pool);
}

int hs_pool_configure(struct hs_pool *pool, const struct hs_volume *volume,
		      const struct hs_settings *latest)
{
	bool obeys = pool_obeys(pool);
	struct hs_settings next;

	hs_settings_init(&next);
	settings_add_given(&next, &pool->tuned);
	next.given = 0;
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume && !(volume && id == volume->id))
			settings_add_given(&next, &pool->members[id].volume->settings);
	if (volume)
		settings_add_given(&next, latest);
	/* The levels above have chosen its blocks, and need only the oldest to make way. */
	if (obeys && !hs_settings_given(&next, HS_SET_POLICY))
		strscpy(next.policy, "lru", sizeof(next.policy));

	if (!pool_leads(pool) &&
	    (pool->ranks_stack || strcmp(next.policy, pool->settings.policy))) {
		int error = hs_pool_set_policy(pool, next.policy);

		if (error)
			return error;
	}

	spin_lock(&pool->lock);
	pool->settings = next;
	pool->obeys = obeys;
	hs_policy_set_admit(hs_pool_policy(pool), next.value[HS_SET_ADMIT]);
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++)
		if (pool->members[id].volume)
			hs_cleaner_kick(pool->members[id].volume);
	spin_unlock(&pool->lock);
	return 0;
}

void hs_pool_follow_levels(struct hs_pool *pool)
{
	/* Without memory for the right policy, the present one will do. */
	if (pool->ranks_stack != pool_leads(pool) || pool->obeys != pool_obeys(pool))
		hs_pool_configure(pool, NULL, NULL);
}
