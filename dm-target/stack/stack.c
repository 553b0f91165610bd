// SPDX-License-Identifier: GPL-2.0
/* Making a chain, with a ranking that starts from what its levels already hold. */
#include "stack/stack.h"

/* Few enough that the orders they cause fit the queue. */
#define ADOPT_BATCH 64

static struct hs_chain *chain_alloc(struct hs_volume *top)
{
	struct hs_chain *chain = kvzalloc(sizeof(*chain), GFP_KERNEL | __GFP_NOWARN);

	if (!chain)
		return NULL;
	spin_lock_init(&chain->lock);
	INIT_KFIFO(chain->orders);
	INIT_KFIFO(chain->notices);
	for (struct hs_volume *volume = top; volume; volume = volume->levels.lower) {
		chain->volumes[chain->depth] = volume;
		chain->capacities[chain->depth++] = READ_ONCE(volume->pool->slots.capacity);
	}
	return chain;
}

static int chain_start_ranking(struct hs_chain *chain)
{
	struct hs_pool *pool = chain->volumes[0]->pool;
	unsigned int below = chain->depth - 1;
	char error[HS_POLICY_ERROR_MAX];
	u32 slots[HS_LEVELS_MAX - 1];
	struct hs_policy *policy;

	for (unsigned int i = 0; i < below; i++)
		slots[i] = chain->capacities[i + 1] - hs_chain_slack(chain->capacities[i + 1]);
	pool->ulc_host.policy_host = &pool->slots.host;
	pool->ulc_host.order = hs_chain_order;
	policy = hs_ulc_create(pool->nr_slots, below, slots, &pool->ulc_host, error);
	if (!policy)
		return hs_volume_refuse(chain->volumes[0], -ENOMEM,
					"the levels run independently: %s", error);
	hs_pool_switch_policy(pool, policy, true, hs_ulc_footprint(pool->nr_slots, below, slots));
	return 0;
}

/* Lists the volume's blocks among the slots from @first on, and drops those that the top has. */
static u32 level_collect(struct hs_volume *volume, struct hs_volume *top, hs_slot_t first,
			 u64 *blocks)
{
	struct hs_pool *pool = volume->pool;
	u32 count = 0;

	spin_lock(&pool->lock);
	for (hs_slot_t slot = first; slot - first < ADOPT_BATCH && slot < pool->nr_slots; slot++) {
		hs_key_t key = hs_slot_key(&pool->index, slot);

		if (!hs_slot_test(&pool->index, slot, HS_SLOT_MAPPED) ||
		    hs_key_volume(key) != volume->id)
			continue;
		if (hs_volume_find(top, hs_key_block(key)) == HS_NO_SLOT)
			blocks[count++] = hs_key_block(key);
		else
			hs_chain_drop(volume, slot, hs_chain_held(top, hs_key_block(key)));
	}
	spin_unlock(&pool->lock);
	return count;
}

/* Requests go on meanwhile. */
static void chain_adopt(struct hs_chain *chain, unsigned int level)
{
	struct hs_volume *volume = chain->volumes[level], *top = chain->volumes[0];
	u64 blocks[ADOPT_BATCH];

	for (u64 first = 0; first < volume->pool->nr_slots; first += ADOPT_BATCH) {
		u32 count = level_collect(volume, top, first, blocks);

		spin_lock(&top->pool->lock);
		for (u32 i = 0; i < count; i++)
			hs_ulc_restore(hs_pool_policy(top->pool), hs_key(top->id, blocks[i]),
				       level);
		spin_unlock(&top->pool->lock);
		hs_chain_obey(chain);
		cond_resched();
	}
}

int hs_chain_link(struct hs_volume *top)
{
	struct hs_chain *chain = chain_alloc(top);
	int error = chain ? chain_start_ranking(chain) : -ENOMEM;

	if (error) {
		kvfree(chain);
		return error;
	}
	for (unsigned int level = chain->depth; level--;) {
		WRITE_ONCE(chain->volumes[level]->levels.level, level);
		rcu_assign_pointer(chain->volumes[level]->levels.chain, chain);
	}
	for (unsigned int level = 1; level < chain->depth; level++)
		chain_adopt(chain, level);
	return 0;
}

void hs_chain_unlink(struct hs_chain *chain)
{
	for (unsigned int level = 0; level < chain->depth; level++) {
		RCU_INIT_POINTER(chain->volumes[level]->levels.chain, NULL);
		WRITE_ONCE(chain->volumes[level]->levels.level, 0);
	}
	synchronize_rcu_expedited();
	kvfree(chain);
}
