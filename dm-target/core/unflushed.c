// SPDX-License-Identifier: GPL-2.0
#include "core/cache-device.h"
#include "core/log.h"
#include "core/unflushed.h"

#define MISSED_FLUSH_BITS 16384U

struct hs_unflushed {
	struct hs_slotset slots;
	/* Those written since the last flush began, by their low bits, which errs on the safe side. */
	DECLARE_BITMAP(missed_flush, MISSED_FLUSH_BITS);
};

void hs_unflushed_add(struct hs_pool *pool, hs_slot_t slot)
{
	hs_assert_locked(pool);
	hs_slotset_add(&pool->unflushed->slots, slot);
	__set_bit(slot % MISSED_FLUSH_BITS, pool->unflushed->missed_flush);
}

bool hs_unflushed_has(struct hs_pool *pool, hs_slot_t slot)
{
	hs_assert_locked(pool);
	return hs_slotset_has(&pool->unflushed->slots, slot);
}

bool hs_unflushed_doubts(struct hs_pool *pool, hs_slot_t slot)
{
	return hs_pool_failed(pool) && hs_unflushed_has(pool, slot);
}

/* A request of its own, so that a write that fails after it casts no doubt on the data. */
int hs_unflushed_flush(struct hs_pool *pool)
{
	struct hs_unflushed *unflushed = pool->unflushed;
	hs_slot_t slot = 0;
	u32 turn = 0;

	HS_ASSERT(hs_log_is_committer(pool));
	spin_lock(&pool->lock);
	bitmap_zero(unflushed->missed_flush, MISSED_FLUSH_BITS);
	spin_unlock(&pool->lock);
	if (hs_cache_dev_flush(pool))
		return -EIO;

	spin_lock(&pool->lock);
	for (; (slot = hs_slotset_next(&unflushed->slots, slot)) != HS_NO_SLOT; slot++) {
		if (!test_bit(slot % MISSED_FLUSH_BITS, unflushed->missed_flush))
			hs_slotset_remove(&unflushed->slots, slot);
		hs_pool_relax(pool, turn++);
	}
	spin_unlock(&pool->lock);
	return 0;
}

int hs_unflushed_create(struct hs_pool *pool)
{
	pool->unflushed = kzalloc(sizeof(*pool->unflushed), GFP_KERNEL);
	return pool->unflushed ? hs_slotset_init(&pool->unflushed->slots, pool->nr_slots) : -ENOMEM;
}

void hs_unflushed_destroy(struct hs_pool *pool)
{
	if (pool->unflushed)
		hs_slotset_exit(&pool->unflushed->slots);
	kfree(pool->unflushed);
	pool->unflushed = NULL;
}
