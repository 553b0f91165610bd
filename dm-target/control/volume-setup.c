// SPDX-License-Identifier: GPL-2.0
/* Starting, stopping and configuring an attached volume. */
#include <linux/sched/mm.h>

#include "cleaner/cleaner.h"
#include "cleaner/write-behind.h"
#include "control/pool-keys.h"
#include "control/topology.h"
#include "core/dirty.h"
#include "core/fence.h"
#include "core/log.h"
#include "core/shares.h"
#include "core/superblock.h"
#include "core/volume.h"
#include "io/gate.h"
#include "io/remap.h"
#include "origin/barrier.h"
#include "origin/samples.h"
#include "origin/settle.h"
#include "origin/witness.h"

static void event_work(struct work_struct *work)
{
	struct hs_volume *volume = container_of(work, struct hs_volume, event_work);
	unsigned int noio = memalloc_noio_save();

	/* The event may be a change of health. */
	mutex_lock(&hs_config_mutex);
	hs_topology_relink();
	mutex_unlock(&hs_config_mutex);
	memalloc_noio_restore(noio);
	dm_table_event(volume->ti->table);
}

int hs_volume_init(struct hs_volume *volume)
{
	u32 cache_bytes = bdev_logical_block_size(volume->cache_dev->bdev);

	if (cache_bytes > bdev_logical_block_size(volume->origin_dev->bdev))
		volume->cache_alignment = cache_bytes - 1;
	volume->share_target = U32_MAX;
	volume->ranges = (struct hs_ranges){ .root = RB_ROOT_CACHED, .wq = volume->pool->op_wq };
	spin_lock_init(&volume->streams.lock);
	INIT_WORK(&volume->event_work, event_work);
	hs_remap_init(volume);

	volume->stats = alloc_percpu(struct hs_stats);
	volume->scratch = hs_alloc(2 * HS_SAMPLE_BYTES);
	if (!volume->stats || !volume->scratch || hs_barriers_create(volume) ||
	    hs_samples_create(volume) || hs_settler_create(volume) || hs_witness_create(volume) ||
	    hs_write_behind_create(volume) || hs_gate_create(volume))
		return -ENOMEM;
	return hs_cleaner_create(volume);
}

void hs_volume_exit(struct hs_volume *volume)
{
	hs_fence_exit(&volume->fence);
	hs_cleaner_destroy(volume);
	hs_gate_destroy(volume);
	hs_write_behind_destroy(volume);
	hs_witness_destroy(volume);
	hs_settler_destroy(volume);
	hs_samples_destroy(volume);
	hs_barriers_destroy(volume);
	hs_free(volume->scratch);
	free_percpu(volume->stats);
}

static void volume_set_running(struct hs_volume *volume, bool running)
{
	struct hs_pool *pool = volume->pool;

	mutex_lock(&hs_config_mutex);
	spin_lock(&pool->lock);
	hs_volume_set_state(volume, running ? HS_VOLUME_RUNNING : HS_VOLUME_STOPPED);
	hs_volume_update_serving(volume);
	hs_dirty_wake_cleaner(volume);
	if (hs_samples_any_stale(volume))
		hs_settle_later(volume);
	spin_unlock(&pool->lock);
	hs_topology_relink();
	mutex_unlock(&hs_config_mutex);
}

void hs_volume_start(struct hs_volume *volume)
{
	WRITE_ONCE(volume->origin_used, jiffies);
	WRITE_ONCE(volume->written, jiffies);
	spin_lock(&volume->pool->lock);
	hs_cleaner_offer_witness(volume);
	spin_unlock(&volume->pool->lock);
	hs_gate_open(volume);
	volume_set_running(volume, true);
}

/* Callers' requests have ended. Afterwards the volume does no I/O, and all it holds is durable. */
void hs_volume_stop(struct hs_volume *volume)
{
	if (!hs_volume_runs(volume))
		return;
	volume_set_running(volume, false);
	hs_remap_drain(volume);
	hs_gate_close(volume);
	hs_cleaner_stop(volume);
	hs_settle_now(volume);
	spin_lock(&volume->pool->lock);
	hs_witness_withdraw(volume, 0, volume->ti->len);
	spin_unlock(&volume->pool->lock);
	hs_log_commit(volume->pool);
}

void hs_volume_store(struct hs_volume *volume, unsigned long changed)
{
	struct hs_pool *pool = volume->pool;

	changed &= HS_POOL_SETTINGS & volume->settings.given;
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++) {
		struct hs_volume *other = pool->members[id].volume;

		if (!other)
			continue;
		if (other != volume)
			hs_settings_copy(&other->settings, &volume->settings,
					 changed & other->settings.given);
		hs_entry_set_table(pool, id, other->name, &other->settings);
	}
	hs_log_note_super(pool);
}

void hs_volume_change_flags(struct hs_volume *volume, u32 set, u32 clear)
{
	struct hs_pool *pool = volume->pool;

	spin_lock(&pool->lock);
	hs_entry_change_flags(pool, volume->id, set, clear);
	hs_log_note_super(pool);
	spin_unlock(&pool->lock);
	hs_log_commit(pool);
}

int hs_volume_configure(struct hs_volume *volume, const struct hs_settings *settings,
			unsigned long changed)
{
	struct hs_pool *pool = volume->pool;
	int error;

	mutex_lock(&hs_config_mutex);
	error = hs_shares_check(volume, settings) ?: hs_pool_configure(pool, volume, settings);
	if (!error) {
		spin_lock(&pool->lock);
		hs_settings_copy(&volume->settings, settings, changed);
		hs_volume_store(volume, changed);
		hs_volume_update_serving(volume);
		hs_dirty_wake_cleaner(volume);
		spin_unlock(&pool->lock);
		hs_topology_relink();
	}
	mutex_unlock(&hs_config_mutex);
	if (error)
		return error;

	volume->retiring &= settings->value[HS_SET_MODE] == HS_PASSTHROUGH;
	/* The settings hold even if the cache device has failed and cannot store them. */
	hs_log_commit(pool);
	return 0;
}
