/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The life of a slot: free, mapped, in limbo until the log has forgotten it, free again. This is
 * the one place that keeps the index, the policy, the log and the counts in step.
 *
 * All calls need the pool's lock.
 */
#ifndef HS_CORE_SLOTS_H
#define HS_CORE_SLOTS_H

#include "base/index.h"
#include "base/slotset.h"

struct hs_pool;
struct hs_volume;

/* Whose blocks may make room for the volume that wants it. */
enum hs_victims {
	HS_VICTIMS_ANY,
	HS_VICTIMS_OWN,
	HS_VICTIMS_OTHERS,
};

struct hs_slots {
	struct hs_policy_host host;
	struct hs_slot_list free, limbo;
	/* The limbo that the running commit releases. */
	struct hs_slot_list reclaimed;
	struct hs_slotset unsettled;
	/* Slots beyond the capacity, so that a miss finds a free one while others are in limbo. */
	u32 reserve;
	u32 capacity;
	u32 mapped, dirty, pinned, leaving;
	/* Parked, prefetched or pinned: they take up capacity that the policy cannot use. */
	u32 unranked;
	/* Dirty blocks of absent volumes, and blocks that writes in flight will dirty. */
	u32 absent_dirty, promised;
	/* Writes in flight that will leave dirty data. */
	u32 absorbing;
	/* During an eviction: the volume that wants room, and the word of the slot just taken. */
	unsigned int requester;
	enum hs_victims victims;
	u64 victim;
};

enum hs_need {
	/* A miss, stored if the policy admits it. */
	HS_NEED_DEMAND,
	/* A miss that has to be stored. */
	HS_NEED_FORCED,
	HS_NEED_PREFETCH,
	HS_NEED_WARM,
};

void hs_slots_init(struct hs_pool *pool);
/* Divides the slots that hold data between the capacity and the reserve. */
void hs_slots_set_usable(struct hs_pool *pool, u32 usable);
void hs_slots_set_policy_capacity(struct hs_pool *pool);
/* @percent of the capacity that absent volumes leave to be dirtied. */
u32 hs_slots_dirty_mark(const struct hs_slots *slots, u32 percent);

static inline u32 hs_slots_dirty(const struct hs_slots *slots)
{
	return slots->dirty - slots->absent_dirty;
}

/*
 * Maps a block that is not cached, and takes a reference. Returns -EPERM if it is not admitted,
 * and -EBUSY if there is no room now.
 */
int hs_slot_obtain(struct hs_volume *volume, u64 block, enum hs_need need, hs_slot_t *slot);
/* Evicts until @blocks more would fit. It may drop the lock. False if it evicted none. */
bool hs_slots_clear_room(struct hs_volume *volume, u32 blocks);
/* Tells the policy of a use. */
void hs_slot_touch(struct hs_pool *pool, hs_slot_t slot);
/* Drops a reference, and the slot with it if it is empty. */
void hs_slot_release(struct hs_pool *pool, hs_slot_t slot);
/* Frees a slot with nothing dirty. Fails if it is referenced. */
bool hs_slot_drop(struct hs_pool *pool, hs_slot_t slot);

void hs_slot_set_parts(struct hs_pool *pool, hs_slot_t slot, struct hs_parts parts);
/* Forgets these parts, dirty or not, and the slot too if that empties it. */
void hs_slot_invalidate(struct hs_pool *pool, hs_slot_t slot, u16 parts);
/* These parts now equal the origin, as of its last completed write. */
void hs_slot_validate(struct hs_volume *volume, hs_slot_t slot, u16 parts);

/* Takes a slot out of the policy for one of the HS_SLOT_UNRANKED reasons, or changes the reason. */
void hs_slot_unrank(struct hs_pool *pool, hs_slot_t slot, u64 reason);
/* Hands it back: as a miss would if it was @used, otherwise as cold. */
void hs_slot_rank(struct hs_pool *pool, hs_slot_t slot, bool used);
void hs_slot_unpin(struct hs_pool *pool, hs_slot_t slot);

void hs_slots_begin_reclaim(struct hs_pool *pool);
void hs_slots_finish_reclaim(struct hs_pool *pool);

#endif
