/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A bounded, ordered memory of evicted blocks, each with a value of the policy's
 * choice. A key is kept as a 32-bit fingerprint; a false match only misranks a
 * block. An entry takes 22 bytes.
 */
#ifndef HS_POLICIES_PARTS_HISTORY_H
#define HS_POLICIES_PARTS_HISTORY_H

#include "arena.h"
#include "policies/policy.h"
#include "queue.h"

/* ARC and CAR keep two queues; other policies use only queue 0. */
#define HS_HISTORY_QUEUES 2

struct hs_ghost {
	u32 fingerprint;
	/* The next entry of the bucket, or of the free list. */
	u32 chain;
	u32 value : 31;
	u32 queue : 1;
};

#define HS_GHOST_VALUE_MASK 0x7fffffffU

/* Entries are numbered from 1, so that 0 ends a chain. */
struct hs_history {
	struct hs_ghost *ghosts;
	struct hs_link *links;
	u32 *buckets;
	u32 bucket_count;
	u32 size;
	u32 ever_used;
	u32 free;
	struct hs_queue queues[HS_HISTORY_QUEUES];
};

void hs_history_layout(struct hs_history *history, struct hs_arena *arena, u64 size);
/* NULL if @key is not remembered. The entry is valid until the history changes. */
struct hs_ghost *hs_history_find(const struct hs_history *history, hs_key_t key);
/* Replaces any entry for @key. A full history drops the oldest of its longer queue. */
void hs_history_add(struct hs_history *history, hs_key_t key, unsigned int queue, u32 value);
void hs_history_forget(struct hs_history *history, struct hs_ghost *ghost);
/* Shortens a queue towards @limit, by a few entries at most. */
void hs_history_trim(struct hs_history *history, unsigned int queue, u32 limit);

/* The queue is not empty. */
static inline struct hs_ghost *hs_history_oldest(const struct hs_history *history,
						 unsigned int queue)
{
	return &history->ghosts[history->queues[queue].oldest];
}

static inline u32 hs_history_count(const struct hs_history *history, unsigned int queue)
{
	return history->queues[queue].count;
}

#endif
