// SPDX-License-Identifier: GPL-2.0
#include "history.h"

#include "policies/arith.h"

/* More than a miss adds, so a history catches up with a limit that has dropped. */
#define TRIM_STEPS 4
#define SIZE_LIMIT 0xfffffffeU

void hs_history_layout(struct hs_history *history, struct hs_arena *arena, u64 size)
{
	history->size = size < SIZE_LIMIT ? size + 1 : SIZE_LIMIT;
	history->bucket_count = history->size / 2 + 1;
	hs_arena_array(arena, history->ghosts, history->size + 1);
	hs_arena_array(arena, history->links, history->size + 1);
	hs_arena_array(arena, history->buckets, history->bucket_count);
}

static u32 *bucket_of(const struct hs_history *history, u32 fingerprint)
{
	return &history->buckets[hs_scale(fingerprint, history->bucket_count)];
}

struct hs_ghost *hs_history_find(const struct hs_history *history, hs_key_t key)
{
	u32 fingerprint = hs_mix(key);
	u32 index = *bucket_of(history, fingerprint);

	while (index && history->ghosts[index].fingerprint != fingerprint)
		index = history->ghosts[index].chain;
	return index ? &history->ghosts[index] : NULL;
}

void hs_history_forget(struct hs_history *history, struct hs_ghost *ghost)
{
	u32 *link = bucket_of(history, ghost->fingerprint);
	u32 index = ghost - history->ghosts;

	while (*link != index)
		link = &history->ghosts[*link].chain;
	*link = ghost->chain;
	hs_queue_remove(&history->queues[ghost->queue], history->links, index);
	ghost->chain = history->free;
	history->free = index;
}

static void forget_oldest(struct hs_history *history, unsigned int queue)
{
	hs_history_forget(history, hs_history_oldest(history, queue));
}

static u32 take_entry(struct hs_history *history)
{
	u32 index;

	if (!history->free && history->ever_used < history->size)
		return ++history->ever_used;
	if (!history->free)
		forget_oldest(history, history->queues[1].count > history->queues[0].count);
	index = history->free;
	history->free = history->ghosts[index].chain;
	return index;
}

void hs_history_add(struct hs_history *history, hs_key_t key, unsigned int queue, u32 value)
{
	struct hs_ghost *ghost = hs_history_find(history, key);
	u32 *bucket;
	u32 index;

	if (ghost)
		hs_history_forget(history, ghost);
	index = take_entry(history);
	ghost = &history->ghosts[index];
	ghost->fingerprint = hs_mix(key);
	ghost->value = value & HS_GHOST_VALUE_MASK;
	ghost->queue = queue;
	bucket = bucket_of(history, ghost->fingerprint);
	ghost->chain = *bucket;
	*bucket = index;
	hs_queue_push(&history->queues[queue], history->links, index);
}

void hs_history_trim(struct hs_history *history, unsigned int queue, u32 limit)
{
	unsigned int step;

	for (step = 0; step < TRIM_STEPS && history->queues[queue].count > limit; step++)
		forget_oldest(history, queue);
}
