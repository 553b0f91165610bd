// SPDX-License-Identifier: GPL-2.0
/* Following the size of the cache device. */
#include <linux/random.h>

#include "core/cache-device.h"
#include "core/log.h"
#include "format/layout.h"
#include "format/log.h"
#include "format/super.h"

int hs_refuse_shrink(struct hs_pool *pool, const char *loss)
{
	return hs_refuse(-ENOSPC,
			 "%s: the cache device has shrunk, which cuts off %s; restore its size",
			 pool->name, loss);
}

int hs_layout_plan(struct hs_pool *pool, struct hs_layout *layout)
{
	struct hs_layout old = hs_super_layout(pool->super);
	u32 data_slots;

	*layout = old;
	layout->nr_slots = hs_device_slots(hs_cache_dev_sectors(pool), old.block_sectors);
	if (layout->nr_slots == old.nr_slots)
		return 0;
	if (hs_log_pages_needed(layout->nr_slots) > old.log_pages) {
		layout->log_pages = hs_log_pages_needed(layout->nr_slots);
		layout->log_sector = (u64)old.nr_slots * old.block_sectors;
	}

	data_slots = hs_layout_data_slots(layout);
	if (layout->nr_slots < old.nr_slots)
		return data_slots < HS_MIN_DATA_SLOTS ? hs_refuse_shrink(pool, "its log") : 0;
	if (data_slots <= hs_layout_data_slots(&old))
		*layout = old;
	return 0;
}

int hs_pool_check_size(struct hs_pool *pool)
{
	struct hs_layout layout;
	bool dirty = false;
	int error;

	if (!hs_cache_dev_was_resized(pool))
		return 0;
	error = hs_layout_plan(pool, &layout);
	if (error)
		return error;

	spin_lock(&pool->lock);
	for (hs_slot_t slot = layout.nr_slots; slot < pool->nr_slots && !dirty; slot++) {
		dirty = hs_slot_parts(&pool->index, slot).dirty;
		hs_pool_relax(pool, slot);
	}
	spin_unlock(&pool->lock);
	return dirty ? hs_refuse_shrink(pool, "dirty data") : 0;
}

/* Until the superblock is written at the end, the old one and the old log are a whole cache. */
int hs_pool_resize(struct hs_pool *pool)
{
	struct hs_disk_super *super = pool->super;

	if (pool->layout.nr_slots == le32_to_cpu(super->nr_slots))
		return 0;
	if (pool->layout.log_sector != le64_to_cpu(super->log_sector)) {
		hs_super_set_layout(super, &pool->layout);
		super->log_id = cpu_to_le32(get_random_u32());
		super->log_tail = 0;
		super->log_head = 0;
		pool->log.position = (struct hs_log_position){};
	}
	/* No live page may name a slot that is cut off. */
	if (hs_commit_sweep(pool))
		return -EIO;
	hs_super_set_layout(super, &pool->layout);
	return hs_commit_super(pool);
}
