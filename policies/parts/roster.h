/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ULC's record of the blocks in the lower levels, each in one of several queues.
 * Keys are whole, because orders name them. A block takes 27 bytes.
 */
#ifndef HS_POLICIES_PARTS_ROSTER_H
#define HS_POLICIES_PARTS_ROSTER_H

#include "arena.h"
#include "policies/arith.h"
#include "policies/policy.h"
#include "queue.h"

#define HS_ROSTER_QUEUES 4

struct hs_roster_member {
	hs_key_t key;
	u32 stamp;
	/* The next member of the bucket, or of the free list. */
	u32 chain;
};

/* Members are numbered from 1, so that 0 means none. */
struct hs_roster {
	struct hs_roster_member *members;
	struct hs_link *links;
	u8 *queue_of;
	u32 *buckets;
	u32 bucket_count;
	u32 ever_used;
	u32 free;
	struct hs_queue queues[HS_ROSTER_QUEUES];
};

static inline void hs_roster_layout(struct hs_roster *roster, struct hs_arena *arena, u32 size)
{
	roster->bucket_count = size / 2 + 1;
	hs_arena_array(arena, roster->members, size + 1ULL);
	hs_arena_array(arena, roster->links, size + 1ULL);
	hs_arena_array(arena, roster->queue_of, size + 1ULL);
	hs_arena_array(arena, roster->buckets, roster->bucket_count);
}

/* The link that leads to @key's member, or the 0 that ends its bucket. */
static inline u32 *hs_roster_link(const struct hs_roster *roster, hs_key_t key)
{
	u32 *link = &roster->buckets[hs_scale(hs_mix(key), roster->bucket_count)];

	while (*link && roster->members[*link].key != key)
		link = &roster->members[*link].chain;
	return link;
}

static inline u32 hs_roster_find(const struct hs_roster *roster, hs_key_t key)
{
	return *hs_roster_link(roster, key);
}

/* The roster is not full, and does not hold @key. */
static inline void hs_roster_add(struct hs_roster *roster, hs_key_t key, u32 stamp,
				 unsigned int queue)
{
	u32 index = roster->free ?: ++roster->ever_used;

	roster->free = roster->members[index].chain;
	roster->members[index] = (struct hs_roster_member){ .key = key, .stamp = stamp };
	*hs_roster_link(roster, key) = index;
	roster->queue_of[index] = queue;
	hs_queue_push(&roster->queues[queue], roster->links, index);
}

static inline void hs_roster_remove(struct hs_roster *roster, u32 index)
{
	struct hs_roster_member *member = &roster->members[index];

	*hs_roster_link(roster, member->key) = member->chain;
	hs_queue_remove(&roster->queues[roster->queue_of[index]], roster->links, index);
	member->chain = roster->free;
	roster->free = index;
}

#endif
