// SPDX-License-Identifier: GPL-2.0
/* Tagging the top level's requests, and what the lower levels do about tags and orders. */
#include "control/topology.h"
#include "core/shares.h"
#include "core/slots.h"
#include "core/volume.h"
#include "io/op.h"
#include "policies/pool/ulc.h"
#include "stack/stack.h"

/* The policy was not asked, or the top had no room: the block stays where it is. */
#define UNTAGGED U8_MAX

void hs_stack_notify(struct hs_stack *stack, unsigned int level, u64 block)
{
	struct hs_stack_message notice = { .block = block, .from = level, .to = HS_LEVEL_OUT };

	spin_lock(&stack->lock);
	kfifo_put(&stack->notices, notice);
	spin_unlock(&stack->lock);
}

void hs_stack_order(struct hs_ulc_host *host, hs_key_t key, unsigned int from, unsigned int to)
{
	struct hs_stack_message order = { .block = hs_key_block(key), .from = from, .to = to };
	struct hs_pool *pool = container_of(host, struct hs_pool, ulc_host);
	struct hs_volume *top = pool->members[hs_key_volume(key)].volume;
	struct hs_stack *stack;
	unsigned int level;

	rcu_read_lock();
	stack = top ? hs_stack_of(top, &level) : NULL;
	if (stack && from < stack->depth) {
		spin_lock(&stack->lock);
		kfifo_put(&stack->orders, order);
		spin_unlock(&stack->lock);
	}
	rcu_read_unlock();
}

static bool order_take(struct hs_stack *stack, struct hs_stack_message *order)
{
	bool found;

	/* Most requests find none, and one that is missed waits for the next request. */
	if (data_race(kfifo_is_empty(&stack->orders)))
		return false;
	spin_lock(&stack->lock);
	found = kfifo_get(&stack->orders, order);
	spin_unlock(&stack->lock);
	return found;
}

/* Another level may count in smaller sectors than this cache device can write. */
static u16 parts_in_whole_grains(const struct hs_geometry *geometry, u16 parts)
{
	u32 width = geometry->grain >> geometry->part_shift;

	for (u32 first = 0; first < HS_MAX_PARTS; first += width) {
		u16 grain = ((1U << width) - 1) << first;

		if ((parts & grain) != grain)
			parts &= ~grain;
	}
	return parts;
}

void hs_stack_drop(struct hs_volume *volume, hs_slot_t slot, u16 parts)
{
	struct hs_pool *pool = volume->pool;

	if (hs_slot_test(&pool->index, slot, HS_SLOT_PINNED | HS_SLOT_LEAVING))
		return;
	if (hs_slot_parts(&pool->index, slot).dirty)
		hs_slot_unrank(pool, slot, HS_SLOT_PARKED);
	else
		hs_slot_invalidate(pool, slot, parts_in_whole_grains(&pool->geometry, parts));
}

hs_slot_t hs_stack_keep(struct hs_volume *volume, u64 block)
{
	struct hs_pool *pool = volume->pool;
	hs_slot_t slot = hs_volume_find(volume, block);

	if (slot == HS_NO_SLOT) {
		if (hs_slot_obtain(volume, block, HS_NEED_FORCED, &slot))
			return HS_NO_SLOT;
		hs_slot_put(&pool->index, slot);
	} else if (hs_slot_test(&pool->index, slot, HS_SLOT_PARKED | HS_SLOT_LEAVING)) {
		hs_slot_rank(pool, slot, true);
	}
	return slot;
}

static void order_carry_out(struct hs_stack *stack, struct hs_stack_message order)
{
	struct hs_volume *volume = stack->volumes[order.from];
	struct hs_pool *pool = volume->pool;
	hs_slot_t slot;
	bool moves = false;

	spin_lock(&pool->lock);
	slot = hs_volume_find(volume, order.block);
	if (slot != HS_NO_SLOT) {
		moves = order.to < stack->depth &&
			!hs_slot_test(&pool->index, slot, HS_SLOT_PINNED | HS_SLOT_LEAVING) &&
			hs_demote_start(volume, slot);
		if (moves)
			hs_slot_unrank(pool, slot, HS_SLOT_LEAVING);
		else
			hs_stack_drop(volume, slot, U16_MAX);
	}
	spin_unlock(&pool->lock);
	if (order.to < stack->depth && !moves)
		hs_stack_notify(stack, order.to, order.block);
}

void hs_stack_obey(struct hs_stack *stack)
{
	struct hs_stack_message order;

	for (int i = 0; i < HS_STACK_MESSAGES && order_take(stack, &order); i++)
		order_carry_out(stack, order);
}

/* A hint, read without the level's lock. */
static u32 level_room(const struct hs_volume *volume)
{
	const struct hs_slots *slots = &volume->pool->slots;
	u32 cached = READ_ONCE(hs_volume_member(volume)->cached);
	u32 capacity = READ_ONCE(slots->capacity), mapped = READ_ONCE(slots->mapped);
	u32 most = hs_shares_ceiling(volume);

	if (mapped == cached && most == capacity && !READ_ONCE(slots->unranked))
		return HS_LEVEL_PRIVATE;
	return hs_excess(min(hs_excess(capacity, mapped), hs_excess(most, cached)),
			 hs_stack_slack(most));
}

/* Brings the policy up to date with what the lower levels have done by themselves. */
static void brief_policy(struct hs_stack *stack)
{
	struct hs_volume *top = stack->volumes[0];
	struct hs_policy *policy = hs_pool_policy(top->pool);
	struct hs_stack_message notice;

	spin_lock(&stack->lock);
	while (kfifo_get(&stack->notices, &notice))
		hs_ulc_evicted(policy, hs_key(top->id, notice.block), notice.from);
	spin_unlock(&stack->lock);
	for (unsigned int level = 1; level < stack->depth; level++)
		hs_ulc_set_room(policy, level, level_room(stack->volumes[level]));
}

static struct hs_stack *stack_below(const struct hs_volume *top)
{
	unsigned int level;
	struct hs_stack *stack = hs_stack_of(top, &level);

	return level ? NULL : stack;
}

void hs_levels_begin_tags(struct hs_op *op)
{
	struct hs_stack *stack;

	rcu_read_lock();
	stack = stack_below(op->volume);
	op->tagged = stack;
	if (stack) {
		brief_policy(stack);
		op->nr_tags = op->nr_blocks;
		for (u32 i = 0; i < op->nr_blocks; i++)
			op->levels[i] = op->blocks[i].slot == HS_NO_SLOT ? UNTAGGED : 0;
	}
	rcu_read_unlock();
}

/* The policy has taken the block off its books, to no purpose. */
static void promotion_failed(struct hs_volume *top, u64 block)
{
	struct hs_stack *stack;

	rcu_read_lock();
	stack = stack_below(top);
	for (unsigned int level = 1; stack && level < stack->depth; level++)
		if (hs_stack_held(stack->volumes[level], block))
			hs_ulc_restore(hs_pool_policy(top->pool), hs_key(top->id, block), level);
	rcu_read_unlock();
}

void hs_levels_tag(struct hs_op *op, u32 i, int error)
{
	if (!error)
		op->levels[i] = 0;
	else if (error == -EPERM)
		op->levels[i] = hs_ulc_level(hs_pool_policy(op->volume->pool));
	else
		promotion_failed(op->volume, op->first_block + i);
}

static void reserve_at(struct hs_op *op, struct hs_stack *stack, unsigned int level)
{
	struct hs_volume *volume = stack->volumes[level];

	if (!memchr(op->levels, level, op->nr_tags))
		return;
	spin_lock(&volume->pool->lock);
	hs_hit_buffers_drain(&volume->pool->hits);
	for (u32 i = 0; i < op->nr_tags; i++)
		if (op->levels[i] == level)
			hs_stack_keep(volume, op->first_block + i);
	spin_unlock(&volume->pool->lock);
}

static void at_each_lower_level(struct hs_op *op,
				void (*act)(struct hs_op *op, struct hs_stack *stack,
					    unsigned int level))
{
	struct hs_stack *stack;

	rcu_read_lock();
	stack = stack_below(op->volume);
	if (stack) {
		/* Pending orders come first, because they make the room. */
		hs_stack_obey(stack);
		for (unsigned int level = 1; level < stack->depth; level++)
			act(op, stack, level);
	}
	rcu_read_unlock();
}

void hs_levels_reserve(struct hs_op *op)
{
	at_each_lower_level(op, reserve_at);
}

/* The parts of block @i that @level need no longer hold. */
static u16 parts_to_drop(const struct hs_op *op, struct hs_stack *stack, unsigned int level, u32 i)
{
	if (op->levels[i] == UNTAGGED || op->levels[i] == level)
		return 0;
	/* The top has finished storing, and may have given up. */
	if (!op->levels[i])
		return hs_stack_held(op->volume, op->first_block + i);
	return op->levels[i] == HS_LEVEL_OUT ? U16_MAX : hs_op_covered(op, i);
}

static void drop_copies_at(struct hs_op *op, struct hs_stack *stack, unsigned int level)
{
	struct hs_volume *volume = stack->volumes[level];

	for (u32 i = 0; i < op->nr_tags; i++) {
		u64 block = op->first_block + i;
		hs_slot_t slot = hs_volume_find(volume, block);
		u16 parts;

		if (slot == HS_NO_SLOT) {
			if (op->levels[i] == level)
				hs_stack_notify(stack, level, block);
			continue;
		}
		parts = parts_to_drop(op, stack, level, i);
		if (!parts)
			continue;
		spin_lock(&volume->pool->lock);
		slot = hs_volume_find(volume, block);
		if (slot != HS_NO_SLOT)
			hs_stack_drop(volume, slot, parts);
		spin_unlock(&volume->pool->lock);
	}
}

void hs_levels_drop_copies(struct hs_op *op)
{
	at_each_lower_level(op, drop_copies_at);
}

void hs_levels_note_eviction(struct hs_volume *volume, u64 block)
{
	struct hs_stack *stack;
	unsigned int level;

	rcu_read_lock();
	stack = hs_stack_of(volume, &level);
	/* The policy takes it that the top's victims arrive at the next level. */
	if (stack)
		hs_stack_notify(stack, level ?: 1, block);
	rcu_read_unlock();
}

u16 hs_stack_held_above(const struct hs_volume *volume, u64 block)
{
	unsigned int level;
	struct hs_stack *stack = hs_stack_of(volume, &level);
	u16 held = 0;

	while (level--) {
		const struct hs_index *index = &stack->volumes[level]->pool->index;
		hs_slot_t slot = hs_volume_find(stack->volumes[level], block);

		if (slot != HS_NO_SLOT &&
		    !hs_slot_test(index, slot, HS_SLOT_PARKED | HS_SLOT_LEAVING))
			held |= hs_slot_parts(index, slot).valid;
	}
	return held;
}

void hs_levels_note_clean(struct hs_volume *volume, hs_slot_t slot)
{
	const struct hs_index *index = &volume->pool->index;
	u16 held;

	if (!hs_levels_obeys(&volume->levels))
		return;
	rcu_read_lock();
	held = hs_stack_held_above(volume, hs_key_block(hs_slot_key(index, slot)));
	rcu_read_unlock();
	if (held)
		hs_stack_drop(volume, slot, held);
}
