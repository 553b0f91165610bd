// SPDX-License-Identifier: GPL-2.0
#include "mrc/stack.h"

#include <stdlib.h>
#include <sys/param.h>

#include "util/alloc.h"
#include "util/error.h"

#define FIRST_SIZE 256
#define MAX_BLOCKS (1U << 30)

static uint32_t lowest_bit(uint32_t number)
{
	return number & -number;
}

static void tree_add(struct hs_lru_stack *stack, uint32_t tick, int change)
{
	for (uint32_t node = tick + 1; node < stack->size; node += lowest_bit(node))
		stack->tree[node] += change;
}

static uint32_t tree_count_through(const struct hs_lru_stack *stack, uint32_t tick)
{
	uint32_t count = 0;

	for (uint32_t node = tick + 1; node; node -= lowest_bit(node))
		count += stack->tree[node];
	return count;
}

/* Sets the clock to @blocks, with every earlier tick in use and as many again to come. */
static void clock_restart(struct hs_lru_stack *stack, uint32_t blocks)
{
	if (blocks > MAX_BLOCKS) {
		hs_warn("an exact curve follows at most %u blocks", MAX_BLOCKS);
		exit(EXIT_FAILURE);
	}
	stack->now = blocks;
	stack->size = MAX(2 * blocks, FIRST_SIZE);
	stack->keys = hs_realloc(stack->keys, stack->size, sizeof(*stack->keys));
	stack->tree = hs_realloc(stack->tree, stack->size, sizeof(*stack->tree));
	for (uint32_t node = 1; node < stack->size; node++)
		stack->tree[node] = MIN(node, blocks) - MIN(node - lowest_bit(node), blocks);
}

void hs_lru_stack_init(struct hs_lru_stack *stack)
{
	*stack = (struct hs_lru_stack){ 0 };
	hs_map_init(&stack->ticks);
	clock_restart(stack, 0);
}

void hs_lru_stack_release(struct hs_lru_stack *stack)
{
	hs_map_release(&stack->ticks);
	free(stack->keys);
	free(stack->tree);
}

void hs_lru_stack_filter(struct hs_lru_stack *stack, bool (*keep)(void *context, uint64_t key),
			 void *context)
{
	uint32_t kept = 0;

	for (uint32_t tick = 0; tick < stack->now; tick++) {
		uint64_t key = stack->keys[tick];
		uint32_t *latest = hs_map_find(&stack->ticks, key);

		if (*latest != tick)
			continue;
		if (keep && !keep(context, key)) {
			hs_map_remove(&stack->ticks, key);
			continue;
		}
		*latest = kept;
		stack->keys[kept++] = key;
	}
	clock_restart(stack, kept);
}

uint32_t hs_lru_stack_touch(struct hs_lru_stack *stack, uint64_t key)
{
	uint32_t blocks = stack->ticks.count, depth = HS_LRU_STACK_NEW, *latest;

	if (stack->now + 1 == stack->size)
		hs_lru_stack_filter(stack, NULL, NULL);
	latest = hs_map_put(&stack->ticks, key);
	if (stack->ticks.count == blocks) {
		depth = blocks - tree_count_through(stack, *latest);
		tree_add(stack, *latest, -1);
	}
	*latest = stack->now++;
	stack->keys[*latest] = key;
	tree_add(stack, *latest, 1);
	return depth;
}

size_t hs_lru_stack_memory(const struct hs_lru_stack *stack)
{
	return hs_map_memory(&stack->ticks) +
	       stack->size * (sizeof(*stack->keys) + sizeof(*stack->tree));
}
