// SPDX-License-Identifier: GPL-2.0
/* Following the size of the cache device. */
#include <linux/random.h>

#include "core/cache-device.h"
#include "core/pool.h"

static struct hs_layout layout_of(const struct hs_disk_super *super)
{
	return (struct hs_layout){
		.nr_slots = le32_to_cpu(super->nr_slots),
		.log_pages = le32_to_cpu(super->log_pages),
		.log_sector = le64_to_cpu(super->log_sector),
	};
}

static void layout_store(struct hs_disk_super *super, const struct hs_layout *layout)
{
	super->nr_slots = cpu_to_le32(layout->nr_slots);
	super->log_pages = cpu_to_le32(layout->log_pages);
	super->log_sector = cpu_to_le64(layout->log_sector);
}

void hs_layout_swap(struct hs_disk_super *super, struct hs_layout *layout)
{
	struct hs_layout old = layout_of(super);

	layout_store(super, layout);
	*layout = old;
}

int hs_refuse_shrink(struct hs_pool *pool, const char *loss)
{
	return hs_refuse(-ENOSPC,
			 "%s: the cache device has shrunk, which cuts off %s; restore its size",
			 pool->name, loss);
}

int hs_layout_plan(struct hs_pool *pool, struct hs_layout *layout)
{
	u32 block_sectors = le32_to_cpu(pool->super->block_sectors);
	struct hs_layout old = layout_of(pool->super);
	struct hs_disk_super *trial;
	u32 data_slots;

	*layout = old;
	layout->nr_slots = hs_device_slots(hs_cache_dev_sectors(pool), block_sectors);
	if (layout->nr_slots == old.nr_slots)
		return 0;
	if (hs_log_pages_needed(layout->nr_slots) > old.log_pages) {
		layout->log_pages = hs_log_pages_needed(layout->nr_slots);
		layout->log_sector = (u64)old.nr_slots * block_sectors;
	}

	trial = hs_alloc(sizeof(*trial));
	if (!trial)
		return hs_refuse(-ENOMEM, "%s: no memory to resize the cache", pool->name);
	trial->block_sectors = pool->super->block_sectors;
	layout_store(trial, layout);
	data_slots = hs_data_slots(trial);
	hs_free(trial);

	if (layout->nr_slots < old.nr_slots)
		return data_slots < HS_MIN_DATA_SLOTS ? hs_refuse_shrink(pool, "its log") : 0;
	if (data_slots <= hs_data_slots(pool->super))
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
		layout_store(super, &pool->layout);
		super->log_id = cpu_to_le32(get_random_u32());
		super->log_tail = 0;
		super->log_head = 0;
		pool->log.position = (struct hs_log_position){};
	}
	/* No live page may name a slot that is cut off. */
	if (hs_commit_sweep(pool))
		return -EIO;
	layout_store(super, &pool->layout);
	return hs_commit_super(pool);
}
