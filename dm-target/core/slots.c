// SPDX-License-Identifier: GPL-2.0
#include "cleaner/cleaner.h"
#include "control/topology.h"
#include "core/fence.h"
#include "core/log.h"
#include "core/probation.h"
#include "core/shares.h"
#include "core/slots.h"
#include "core/volume.h"
#include "tuner/advice.h"

/* Each dirty block is parked once, but the lock should not be held for all of them at a time. */
#define MAX_EVICTIONS 1024
/* The reserve has to last while a commit runs. */
#define SMALL_RESERVE 512U
#define MAX_RESERVE 16384U

static struct hs_pool *host_pool(struct hs_policy_host *host)
{
	return container_of(host, struct hs_pool, slots.host);
}

void hs_slots_set_policy_capacity(struct hs_pool *pool)
{
	struct hs_slots *slots = &pool->slots;

	hs_policy_set_capacity(hs_pool_policy(pool),
			       slots->capacity - min(slots->unranked, slots->capacity));
}

void hs_slots_set_usable(struct hs_pool *pool, u32 usable)
{
	struct hs_slots *slots = &pool->slots;

	slots->reserve = max(min(usable / 32, SMALL_RESERVE), min(usable / 256, MAX_RESERVE));
	slots->capacity = usable - slots->reserve;
	hs_slots_set_policy_capacity(pool);
}

u32 hs_slots_dirty_mark(const struct hs_slots *slots, u32 percent)
{
	u32 room = slots->capacity - min(slots->absent_dirty, slots->capacity);

	return div_u64((u64)room * percent, 100);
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
		hs_slots_set_policy_capacity(pool);
	}
}

static void member_count(struct hs_member *member, enum hs_stat stat)
{
	if (member->volume)
		hs_volume_count(member->volume, stat, 1);
}

static void set_unranked(struct hs_pool *pool, hs_slot_t slot, u64 reason)
{
	count_unranked(pool, hs_slot_word(&pool->index, slot), -1);
	hs_slot_clear(&pool->index, slot, HS_SLOT_UNRANKED | HS_SLOT_REFERENCED);
	hs_slot_set(&pool->index, slot, reason);
	count_unranked(pool, hs_slot_word(&pool->index, slot), 1);
}

void hs_slot_unrank(struct hs_pool *pool, hs_slot_t slot, u64 reason)
{
	hs_policy_remove(hs_pool_policy(pool), slot);
	set_unranked(pool, slot, reason);
}

void hs_slot_rank(struct hs_pool *pool, hs_slot_t slot, bool used)
{
	struct hs_policy *policy = hs_pool_policy(pool);
	hs_key_t key = hs_slot_key(&pool->index, slot);

	set_unranked(pool, slot, 0);
	if (used) {
		hs_policy_miss(policy, key);
		hs_policy_insert(policy, slot, key);
	} else {
		hs_policy_restore(policy, slot, key, HS_RANK_COLD);
	}
}

void hs_slot_unpin(struct hs_pool *pool, hs_slot_t slot)
{
	if (!hs_slot_test(&pool->index, slot, HS_SLOT_PINNED))
		return;
	hs_slot_rank(pool, slot, false);
	hs_log_note_change(pool, slot);
}

/* The slot has just been unmapped, and had this @word. */
static void slot_retire(struct hs_pool *pool, hs_slot_t slot, u64 word)
{
	struct hs_slots *slots = &pool->slots;
	hs_key_t key = word >> HS_SLOT_KEY_SHIFT;
	struct hs_member *member = &pool->members[hs_key_volume(key)];

	count_unranked(pool, word, -1);
	if (word & HS_SLOT_PREFETCHED)
		member_count(member, HS_STAT_PREFETCH_WASTED);
	member->cached--;
	slots->mapped--;
	hs_slotset_remove(&slots->unsettled, slot);

	if (!(word & HS_SLOT_LOGGED)) {
		hs_log_forget_change(pool, slot);
		hs_slot_list_push(&pool->index, &slots->free, slot);
		return;
	}
	/* Rule 5. */
	hs_log_note_change(pool, slot);
	hs_log_note_withdrawal(pool, key);
	hs_slot_list_push(&pool->index, &slots->limbo, slot);
	if (slots->limbo.count >= slots->reserve / 4)
		hs_log_request(pool, hs_log_next(pool));
}

bool hs_slot_drop(struct hs_pool *pool, hs_slot_t slot)
{
	u64 word = hs_slot_word(&pool->index, slot);

	if (word & HS_SLOT_REFS)
		return false;
	/* The policy may ask for the key, so it goes first. */
	hs_policy_remove(hs_pool_policy(pool), slot);
	if (hs_index_unmap(&pool->index, slot)) {
		slot_retire(pool, slot, word);
		return true;
	}
	if (!(word & HS_SLOT_UNRANKED))
		hs_slot_rank(pool, slot, false);
	return false;
}

/* If a lockless reader is in the way, the empty slot stays until it is evicted or refilled. */
static void slot_drop_if_empty(struct hs_pool *pool, hs_slot_t slot)
{
	if (!hs_slot_parts(&pool->index, slot).valid &&
	    !hs_slot_test(&pool->index, slot, HS_SLOT_PINNED))
		hs_slot_drop(pool, slot);
}

void hs_slot_release(struct hs_pool *pool, hs_slot_t slot)
{
	hs_slot_put(&pool->index, slot);
	slot_drop_if_empty(pool, slot);
}

static hs_key_t host_key_of(struct hs_policy_host *host, hs_slot_t slot)
{
	return hs_slot_key(&host_pool(host)->index, slot);
}

static bool may_evict_from(struct hs_pool *pool, unsigned int owner)
{
	if (owner == pool->slots.requester)
		return pool->slots.victims != HS_VICTIMS_OTHERS;
	return pool->slots.victims != HS_VICTIMS_OWN && hs_shares_may_take(pool, owner);
}

/* It must not call the policy, so slot_evict() does the rest. */
static bool host_take(struct hs_policy_host *host, hs_slot_t slot)
{
	struct hs_pool *pool = host_pool(host);
	u64 word = hs_slot_word(&pool->index, slot);
	unsigned int owner = hs_key_volume(word >> HS_SLOT_KEY_SHIFT);
	struct hs_volume *volume = pool->members[owner].volume;

	if (!may_evict_from(pool, owner))
		return false;
	pool->slots.victim = word;
	if (hs_slot_parts(&pool->index, slot).dirty)
		return true;
	if (pool->ranks_stack && volume && !(word & HS_SLOT_REFS) && hs_demote_start(volume, slot))
		return true;
	return hs_index_unmap(&pool->index, slot);
}

static bool slot_evict(struct hs_pool *pool)
{
	hs_slot_t slot = hs_policy_evict(hs_pool_policy(pool));
	hs_key_t key = pool->slots.victim >> HS_SLOT_KEY_SHIFT;
	struct hs_member *member = &pool->members[hs_key_volume(key)];

	if (slot == HS_NO_SLOT)
		return false;

	if (hs_slot_parts(&pool->index, slot).dirty) {
		set_unranked(pool, slot, HS_SLOT_PARKED);
		return true;
	}
	member_count(member, HS_STAT_EVICTED);
	hs_shares_note_eviction(pool, key);
	if (hs_slot_test(&pool->index, slot, HS_SLOT_MAPPED)) {
		set_unranked(pool, slot, HS_SLOT_LEAVING);
		return true;
	}
	slot_retire(pool, slot, pool->slots.victim);
	if (member->volume)
		hs_levels_note_eviction(member->volume, hs_key_block(key));
	return true;
}

static bool slot_evict_for(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	bool full = hs_shares_is_full(volume);

	pool->slots.requester = volume->id;
	if (!full && hs_shares_is_owed(volume)) {
		pool->slots.victims = HS_VICTIMS_OTHERS;
		/* The others' blocks may all be dirty or pinned. */
		if (slot_evict(pool))
			return true;
	}
	pool->slots.victims = full ? HS_VICTIMS_OWN : HS_VICTIMS_ANY;
	return slot_evict(pool);
}

static bool slots_make_room(struct hs_volume *volume)
{
	struct hs_slots *slots = &volume->pool->slots;

	for (int i = 0;
	     slots->mapped - slots->leaving >= slots->capacity || hs_shares_is_full(volume); i++)
		if (i == MAX_EVICTIONS || !slot_evict_for(volume))
			return false;
	return slots->free.count;
}

bool hs_slots_clear_room(struct hs_volume *volume, u32 blocks)
{
	struct hs_slots *slots = &volume->pool->slots;
	u32 turn = 0;

	/* Requests go on meanwhile, and may take the room as fast as it is made. */
	while (turn < blocks && slots->mapped - slots->leaving + blocks > slots->capacity &&
	       slot_evict_for(volume))
		hs_pool_relax(volume->pool, turn++);
	return turn;
}

int hs_slot_obtain(struct hs_volume *volume, u64 block, enum hs_need need, hs_slot_t *slot)
{
	struct hs_pool *pool = volume->pool;
	struct hs_policy *policy = hs_pool_policy(pool);
	hs_key_t key = hs_key(volume->id, block);

	if (need == HS_NEED_DEMAND || need == HS_NEED_FORCED) {
		bool admit = hs_advice_admits(pool, key, hs_policy_miss(policy, key));

		hs_shares_note_miss(volume, key);
		if (!admit && need == HS_NEED_DEMAND)
			return -EPERM;
	}
	if ((!hs_probation_advance(pool) && need == HS_NEED_PREFETCH) || !slots_make_room(volume))
		return -EBUSY;

	*slot = hs_slot_list_pop(&pool->index, &pool->slots.free);
	hs_index_map(&pool->index, *slot, key);
	hs_slot_get(&pool->index, *slot);
	hs_volume_member(volume)->cached++;
	pool->slots.mapped++;

	if (need == HS_NEED_PREFETCH) {
		hs_probation_add(pool, *slot);
		hs_volume_count(volume, HS_STAT_PREFETCH_ISSUED, 1);
	} else if (need == HS_NEED_WARM) {
		hs_policy_restore(policy, *slot, key, HS_RANK_HOT);
	} else {
		hs_policy_insert(policy, *slot, key);
	}
	return 0;
}

void hs_slot_touch(struct hs_pool *pool, hs_slot_t slot)
{
	u64 word = hs_slot_word(&pool->index, slot);

	if (word & HS_SLOT_PREFETCHED) {
		member_count(hs_slot_member(pool, slot), HS_STAT_PREFETCH_USED);
		hs_slot_rank(pool, slot, true);
	} else if (word & HS_SLOT_PARKED) {
		hs_slot_set(&pool->index, slot, HS_SLOT_REFERENCED);
	} else {
		hs_policy_hit(hs_pool_policy(pool), slot);
	}
}

static void slot_note_dirty(struct hs_pool *pool, hs_slot_t slot)
{
	struct hs_member *member = hs_slot_member(pool, slot);

	member->dirty++;
	pool->slots.dirty++;
	hs_cleaner_note_dirty(member->volume, hs_key_block(hs_slot_key(&pool->index, slot)));
	if (hs_slot_test(&pool->index, slot, HS_SLOT_PREFETCHED))
		hs_slot_touch(pool, slot);
}

static void slot_note_clean(struct hs_pool *pool, hs_slot_t slot)
{
	struct hs_member *member = hs_slot_member(pool, slot);
	u64 word = hs_slot_word(&pool->index, slot);

	member->dirty--;
	pool->slots.dirty--;
	if (!member->volume)
		pool->slots.absent_dirty--;
	if (!(word & HS_SLOT_PARKED))
		return;
	if (!(word & HS_SLOT_REFERENCED) && member->volume && hs_demote_start(member->volume, slot))
		set_unranked(pool, slot, HS_SLOT_LEAVING);
	else
		hs_slot_rank(pool, slot, word & HS_SLOT_REFERENCED);
}

void hs_slot_set_parts(struct hs_pool *pool, hs_slot_t slot, struct hs_parts parts)
{
	struct hs_parts old = hs_slot_parts(&pool->index, slot);
	u16 was_clean = old.valid & ~old.dirty, is_clean = parts.valid & ~parts.dirty;
	u64 word = hs_slot_word(&pool->index, slot);
	bool undirtied = old.dirty & ~parts.dirty && word & HS_SLOT_LOGGED;
	struct hs_volume *volume = hs_slot_member(pool, slot)->volume;

	if (old.valid == parts.valid && old.dirty == parts.dirty)
		return;
	hs_index_store_parts(&pool->index, slot, parts);

	if (word & HS_SLOT_LOGGED || parts.dirty || !(word & HS_SLOT_UNSETTLED))
		hs_log_note_change(pool, slot);
	/* Rules 4 and 7. */
	if ((was_clean & ~is_clean && word & HS_SLOT_LOGGED_CLEAN) || undirtied)
		hs_log_note_withdrawal(pool, word >> HS_SLOT_KEY_SHIFT);
	if (undirtied && volume)
		hs_fence_add(volume, hs_key_block(word >> HS_SLOT_KEY_SHIFT));

	/* This is how a demotion learns that its copy is out of date. */
	if (word & HS_SLOT_LEAVING)
		hs_slot_rank(pool, slot, false);
	if (parts.dirty && !old.dirty)
		slot_note_dirty(pool, slot);
	else if (old.dirty && !parts.dirty)
		slot_note_clean(pool, slot);
}

void hs_slot_invalidate(struct hs_pool *pool, hs_slot_t slot, u16 dropped)
{
	struct hs_parts parts = hs_slot_parts(&pool->index, slot);

	parts.valid &= ~dropped;
	parts.dirty &= ~dropped;
	hs_slot_set_parts(pool, slot, parts);
	slot_drop_if_empty(pool, slot);
}

void hs_slot_validate(struct hs_volume *volume, hs_slot_t slot, u16 added)
{
	struct hs_pool *pool = volume->pool;
	struct hs_parts parts = hs_slot_parts(&pool->index, slot);

	/* Rule 3. */
	if (hs_origin_unflushed(volume)) {
		hs_slot_set(&pool->index, slot, HS_SLOT_UNSETTLED);
		hs_slot_clear(&pool->index, slot, HS_SLOT_SETTLING);
		hs_slotset_add(&pool->slots.unsettled, slot);
		hs_origin_settle_later(volume);
	}
	parts.valid |= added;
	hs_slot_set_parts(pool, slot, parts);
}

void hs_slots_init(struct hs_pool *pool)
{
	pool->slots = (struct hs_slots){
		.host = { .key_of = host_key_of, .take = host_take },
	};
}

void hs_slots_begin_reclaim(struct hs_pool *pool)
{
	hs_slot_list_splice(&pool->index, &pool->slots.limbo, &pool->slots.reclaimed);
}

void hs_slots_finish_reclaim(struct hs_pool *pool)
{
	hs_slot_list_splice(&pool->index, &pool->slots.reclaimed, &pool->slots.free);
}
