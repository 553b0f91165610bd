// SPDX-License-Identifier: GPL-2.0
/* FIFO, LRU and CLOCK: one queue, and three ways to treat a hit. */
#include "ops.h"
#include "queue.h"

struct line {
	struct hs_policy base;
	struct hs_link *links;
	struct hs_queue queue;
};

#define line_of(policy) container_of(policy, struct line, base)

static void line_layout(struct hs_policy *policy, struct hs_arena *arena)
{
	line_of(policy)->links = hs_arena_take(arena, policy->slots, sizeof(struct hs_link));
}

static hs_slot_t line_oldest(struct hs_policy *policy)
{
	return line_of(policy)->queue.oldest;
}

static void line_restore(struct hs_policy *policy, hs_slot_t slot, hs_key_t key, bool hot)
{
	struct line *line = line_of(policy);

	policy->state[slot] = 1;
	hs_queue_push(&line->queue, line->links, slot);
}

static void line_remove(struct hs_policy *policy, hs_slot_t slot)
{
	struct line *line = line_of(policy);

	hs_queue_remove(&line->queue, line->links, slot);
}

static void lru_hit(struct hs_policy *policy, hs_slot_t slot)
{
	struct line *line = line_of(policy);

	hs_queue_move(&line->queue, &line->queue, line->links, slot);
}

const struct hs_policy_ops hs_lru_ops = {
	.name = "lru",
	.size = sizeof(struct line),
	.layout = line_layout,
	.hit = lru_hit,
	.victim = line_oldest,
	.restore = line_restore,
	.remove = line_remove,
};
