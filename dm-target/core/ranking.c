// SPDX-License-Identifier: GPL-2.0
#include "core/log.h"
#include "core/ranking.h"
#include "core/slots.h"
#include "core/volume.h"

void hs_ranking_update_capacity(struct hs_pool *pool)
{
	struct hs_slots *slots = &pool->slots;

	hs_assert_locked(pool);
	hs_policy_set_capacity(hs_pool_policy(pool),
			       slots->capacity - min(slots->unranked, slots->capacity));
}

/* Counts a slot in or out of the reason in @word for being outside the policy. */
static void count_unranked(struct hs_pool *pool, u64 word, int change)
{
	if (word & HS_SLOT_PINNED) {
		pool->members[hs_key_volume(word >> HS_SLOT_KEY_SHIFT)].pinned += change;
		pool->slots.pinned += change;
	}
	if (word & HS_SLOT_LEAVING) {
		pool->members[hs_key_volume(word >> HS_SLOT_KEY_SHIFT)].leaving += change;
		pool->slots.leaving += change;
	} else if (word & HS_SLOT_UNRANKED) {
		pool->slots.unranked += change;
		hs_ranking_update_capacity(pool);
	}
}

void hs_ranking_forget(struct hs_pool *pool, u64 word)
{
	hs_assert_locked(pool);
	count_unranked(pool, word, -1);
}

void hs_slot_set_unranked(struct hs_pool *pool, hs_slot_t slot, u64 reason)
{
	hs_assert_locked(pool);
	HS_ASSERT(hs_slot_test(&pool->index, slot, HS_SLOT_MAPPED));
	HS_ASSERT(!(reason & ~HS_SLOT_UNRANKED) && hweight64(reason) <= 1);
	count_unranked(pool, hs_slot_word(&pool->index, slot), -1);
	hs_slot_clear(&pool->index, slot, HS_SLOT_UNRANKED | HS_SLOT_REFERENCED);
	hs_slot_set(&pool->index, slot, reason);
	count_unranked(pool, hs_slot_word(&pool->index, slot), 1);
}

void hs_slot_unrank(struct hs_pool *pool, hs_slot_t slot, u64 reason)
{
	hs_policy_remove(hs_pool_policy(pool), slot);
	hs_slot_set_unranked(pool, slot, reason);
}

void hs_slot_rank(struct hs_pool *pool, hs_slot_t slot, bool used)
{
	struct hs_policy *policy = hs_pool_policy(pool);
	hs_key_t key = hs_slot_key(&pool->index, slot);

	hs_slot_set_unranked(pool, slot, 0);
	if (used) {
		hs_policy_miss(policy, key);
		hs_policy_insert(policy, slot, key);
	} else {
		hs_policy_restore(policy, slot, key, HS_RANK_COLD);
	}
}

void hs_slot_pin(struct hs_pool *pool, hs_slot_t slot)
{
	hs_slot_unrank(pool, slot, HS_SLOT_PINNED);
	hs_log_note_change(pool, slot);
}

void hs_slot_unpin(struct hs_pool *pool, hs_slot_t slot)
{
	hs_assert_locked(pool);
	if (!hs_slot_test(&pool->index, slot, HS_SLOT_PINNED))
		return;
	hs_slot_rank(pool, slot, false);
	hs_log_note_change(pool, slot);
}

void hs_slot_touch(struct hs_pool *pool, hs_slot_t slot)
{
	u64 word = hs_slot_word(&pool->index, slot);

	hs_assert_locked(pool);
	if (word & HS_SLOT_PREFETCHED) {
		hs_member_count(hs_slot_member(pool, slot), HS_STAT_PREFETCH_USED);
		hs_slot_rank(pool, slot, true);
	} else if (word & HS_SLOT_PARKED) {
		hs_slot_set(&pool->index, slot, HS_SLOT_REFERENCED);
	} else {
		hs_policy_hit(hs_pool_policy(pool), slot);
	}
}
