/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stack is the set of running volumes that make up one stack. It is found through any of them
 * under RCU, which also keeps the others alive. Its members never change: it is replaced whole.
 *
 * No two pools' locks are held together, so the levels write to each other through two queues.
 * A full queue loses the message; a level that is told too little evicts by itself.
 */
#ifndef HS_STACK_STACK_H
#define HS_STACK_STACK_H

#include <linux/kfifo.h>

#include "io/op.h"

#define HS_STACK_MESSAGES 1024

struct hs_stack_message {
	u64 block : 60;
	u64 from : 2;
	u64 to : 2;
};

struct hs_stack {
	unsigned int depth;
	struct hs_volume *volumes[HS_LEVELS_MAX];
	/* Each pool's capacity when the stack was made. */
	u32 capacities[HS_LEVELS_MAX];

	/* Guards the queues, and nests inside any pool's lock. */
	spinlock_t lock;
	/* The top's orders to move or drop a block, and word of the blocks that a level lost. */
	DECLARE_KFIFO(orders, struct hs_stack_message, HS_STACK_MESSAGES);
	DECLARE_KFIFO(notices, struct hs_stack_message, HS_STACK_MESSAGES);
};

/* stack.c; under hs_config_mutex */
/* Makes @top and the volumes planned below it act as one. None of them is in a stack. */
int hs_stack_link(struct hs_volume *top);
/* Frees the stack once nobody uses it. The top keeps its policy, which works alone too. */
void hs_stack_unlink(struct hs_stack *stack);

/* tags.c */
/* ULC's callback, under the top pool's lock. */
void hs_stack_order(struct hs_ulc_host *host, hs_key_t key, unsigned int from, unsigned int to);
/* Carries out the waiting orders. Without any pool's lock. */
void hs_stack_obey(struct hs_stack *stack);
void hs_stack_notify(struct hs_stack *stack, unsigned int level, u64 block);
/* Under the pool's lock: drops the block, or has that done once it is clean. */
void hs_stack_drop(struct hs_volume *volume, hs_slot_t slot, u16 parts);
/* Under the pool's lock: the level is to keep this block. Returns its slot, or HS_NO_SLOT. */
hs_slot_t hs_stack_keep(struct hs_volume *volume, u64 block);

/* The parts of a block that higher levels hold and mean to keep. A hint, under RCU. */
u16 hs_stack_held_above(const struct hs_volume *volume, u64 block);

/* The stack, and in @level the volume's place in it. Under RCU; NULL if it has none. */
static inline struct hs_stack *hs_stack_of(const struct hs_volume *volume, unsigned int *level)
{
	struct hs_stack *stack = rcu_dereference(volume->levels.stack);

	*level = 0;
	while (stack && stack->volumes[*level] != volume)
		++*level;
	return stack;
}

/*
 * The blocks of a lower level that the top leaves unplanned. A promoted block leaves its level
 * only after the request, but the block that replaces it may arrive before.
 */
static inline u32 hs_stack_slack(u32 capacity)
{
	return min(capacity / 64, 4096U);
}

/* The parts of a block that a level holds. Without its pool's lock this is a hint. */
static inline u16 hs_stack_held(const struct hs_volume *volume, u64 block)
{
	hs_slot_t slot = hs_volume_find(volume, block);

	return slot == HS_NO_SLOT ? 0 : hs_slot_parts(&volume->pool->index, slot).valid;
}

#endif
