// SPDX-License-Identifier: GPL-2.0
/*
 * LIRS (Jiang and Zhang, SIGMETRICS 2002). Hot (LIR) blocks fill nearly all of the
 * cache. A cold (HIR) block turns hot when its last two references are closer
 * together than the oldest hot block's last reference is to now.
 *
 * Time stamps stand in for the paper's stack: a block is "in the stack" if it is
 * younger than the oldest hot block. So there is no pruning, and no long step.
 */
#include "arith.h"
#include "history.h"
#include "ops.h"

enum {
	PARAM_COLD
};

enum {
	HOT = 1,
	COLD,
	/* Cold, and with no reference that could make the next one count as reuse. */
	COLD_UNSTAMPED,
};

#define COLD_MIN 2
/* Lets a tiny cache see reuse as far back as an unbounded stack would. */
#define HISTORY_EXTRA 256

struct lirs {
	struct hs_policy base;
	struct hs_link *links;
	u32 *stamps;
	struct hs_queue hot, cold;
	struct hs_history history;
	u32 hot_limit;
	u32 now;
	/* The verdict on the last miss, reached before evictions changed the stack. */
	bool returning;
};

#define lirs_of(policy) container_of(policy, struct lirs, base)

static void lirs_layout(struct hs_policy *policy, struct hs_arena *arena)
{
	struct lirs *lirs = lirs_of(policy);

	lirs->links = hs_arena_take(arena, policy->slots, sizeof(*lirs->links));
	lirs->stamps = hs_arena_take(arena, policy->slots, sizeof(*lirs->stamps));
	hs_history_layout(&lirs->history, arena, 2ULL * policy->slots + HISTORY_EXTRA);
}

static void lirs_configure(struct hs_policy *policy)
{
	u32 cold = hs_max(hs_percent_of(policy->capacity, policy->param[PARAM_COLD]), COLD_MIN);

	lirs_of(policy)->hot_limit = hs_excess(policy->capacity, cold);
}

/* Stamps wrap, so a block idle for 2^31 references may be misjudged once. */
static u32 age_of(const struct lirs *lirs, u32 stamp)
{
	return (lirs->now - stamp) & HS_GHOST_VALUE_MASK;
}

static bool in_stack(const struct lirs *lirs, u32 stamp)
{
	return lirs->hot.count &&
	       age_of(lirs, stamp) < age_of(lirs, lirs->stamps[lirs->hot.oldest]);
}

static void lirs_add(struct lirs *lirs, hs_slot_t slot, u8 state)
{
	unsigned int step;

	lirs->base.state[slot] = state;
	lirs->stamps[slot] = ++lirs->now;
	hs_queue_push(state == HOT ? &lirs->hot : &lirs->cold, lirs->links, slot);

	/* Two steps, so that the hot set follows a limit that has dropped. */
	for (step = 0; step < 2 && lirs->hot.count > lirs->hot_limit; step++) {
		lirs->base.state[lirs->hot.oldest] = COLD_UNSTAMPED;
		hs_queue_move(&lirs->hot, &lirs->cold, lirs->links, lirs->hot.oldest);
	}
}

static void lirs_remove(struct hs_policy *policy, hs_slot_t slot)
{
	struct lirs *lirs = lirs_of(policy);

	hs_queue_remove(policy->state[slot] == HOT ? &lirs->hot : &lirs->cold, lirs->links, slot);
}

static void lirs_hit(struct hs_policy *policy, hs_slot_t slot)
{
	struct lirs *lirs = lirs_of(policy);
	u8 state = policy->state[slot];
	bool hot = state == HOT || lirs->hot.count < lirs->hot_limit ||
		   (state == COLD && in_stack(lirs, lirs->stamps[slot]));

	/* The same block twice in a row is one use of it. */
	if (state == COLD && lirs->stamps[slot] == lirs->now)
		return;
	lirs_remove(policy, slot);
	lirs_add(lirs, slot, hot ? HOT : COLD);
}

static bool lirs_miss(struct hs_policy *policy, hs_key_t key)
{
	struct lirs *lirs = lirs_of(policy);
	struct hs_ghost *ghost = hs_history_find(&lirs->history, key);

	lirs->returning = ghost && in_stack(lirs, ghost->value);
	if (ghost)
		hs_history_forget(&lirs->history, ghost);
	return lirs->returning;
}

static hs_slot_t lirs_victim(struct hs_policy *policy)
{
	struct lirs *lirs = lirs_of(policy);

	return lirs->cold.count ? lirs->cold.oldest : lirs->hot.oldest;
}

static void lirs_remember(struct hs_policy *policy, hs_slot_t slot, hs_key_t key)
{
	struct lirs *lirs = lirs_of(policy);

	if (policy->state[slot] == COLD && in_stack(lirs, lirs->stamps[slot]))
		hs_history_add(&lirs->history, key, 0, lirs->stamps[slot]);
}

static void lirs_insert(struct hs_policy *policy, hs_slot_t slot, hs_key_t key)
{
	struct lirs *lirs = lirs_of(policy);

	lirs_add(lirs, slot, lirs->returning || lirs->hot.count < lirs->hot_limit ? HOT : COLD);
}

static void lirs_restore(struct hs_policy *policy, hs_slot_t slot, hs_key_t key, bool hot)
{
	lirs_add(lirs_of(policy), slot, hot ? HOT : COLD_UNSTAMPED);
}

static bool lirs_is_hot(const struct hs_policy *policy, hs_slot_t slot)
{
	return policy->state[slot] == HOT;
}

#define LIRS_OPS(policy_name)                                                              \
	{                                                                                  \
		.name = policy_name, .size = sizeof(struct lirs),                          \
		.params = { [PARAM_COLD] = { "cold", 0, 100, 1 } }, .layout = lirs_layout, \
		.configure = lirs_configure, .hit = lirs_hit, .miss = lirs_miss,           \
		.victim = lirs_victim, .remember = lirs_remember, .insert = lirs_insert,   \
		.restore = lirs_restore, .remove = lirs_remove, .is_hot = lirs_is_hot,     \
	}

const struct hs_policy_ops hs_lirs_ops = LIRS_OPS("lirs");
const struct hs_policy_ops hs_auto_ops = LIRS_OPS("auto");
