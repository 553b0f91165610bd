// SPDX-License-Identifier: GPL-2.0
/* How a volume joins its pool, takes over from the table before it, and leaves. */
#include "cleaner/cleaner.h"
#include "control/handover.h"
#include "control/pool-keys.h"
#include "control/topology.h"
#include "core/cache-device.h"
#include "core/dirty.h"
#include "core/fence.h"
#include "core/log.h"
#include "core/purge.h"
#include "core/registry.h"
#include "core/shares.h"
#include "core/slots.h"
#include "core/superblock.h"
#include "core/volume.h"
#include "format/origin.h"
#include "metadata/examine.h"
#include "metadata/load.h"
#include "metadata/resize.h"
#include "origin/barrier.h"
#include "origin/samples.h"
#include "origin/witness.h"
#include "tuner/chardev.h"

static bool same_disk_overlaps(struct block_device *a, struct block_device *b)
{
	return a->bd_disk == b->bd_disk &&
	       get_start_sect(a) < get_start_sect(b) + bdev_nr_sectors(b) &&
	       get_start_sect(b) < get_start_sect(a) + bdev_nr_sectors(a);
}

static bool devs_overlap(const struct dm_dev *a, const struct dm_dev *b)
{
	return a->bdev == b->bdev || same_disk_overlaps(a->bdev, b->bdev);
}

static int check_against(struct hs_volume *volume, struct hs_volume *other)
{
	bool precedes = hs_volume_precedes(other, volume);
	bool same_origin = devs_overlap(volume->origin_dev, other->origin_dev);

	if (devs_overlap(volume->origin_dev, other->cache_dev))
		return hs_volume_refuse(volume, -EBUSY, "origin '%pg' is the cache device of %s",
					volume->origin_dev->bdev, other->name);
	if (devs_overlap(volume->cache_dev, other->origin_dev))
		return hs_volume_refuse(volume, -EBUSY, "cache device '%pg' is the origin of %s",
					volume->cache_dev->bdev, other->name);
	if (same_origin && !precedes)
		return hs_volume_refuse(volume, -EBUSY, "origin '%pg' is already cached by %s",
					volume->origin_dev->bdev, other->name);
	return 0;
}

/* With @join, a volume that passes keeps others off its devices from then on. */
static int check_devices(struct hs_volume *volume, bool join)
{
	int error = hs_topology_check(volume);
	struct hs_volume *other;

	if (error)
		return error;
	if (devs_overlap(volume->cache_dev, volume->origin_dev))
		return hs_volume_refuse(volume, -EINVAL, "cache device '%pg' overlaps the origin",
					volume->cache_dev->bdev);
	mutex_lock(&hs_config_mutex);
	hs_for_each_volume(other)
		if (hs_volume_is_attached(other) || other->state == HS_VOLUME_JOINING)
			error = error ?: check_against(volume, other);
	if (!error && join) {
		spin_lock(&volume->pool->lock);
		hs_volume_set_state(volume, HS_VOLUME_JOINING);
		spin_unlock(&volume->pool->lock);
	}
	mutex_unlock(&hs_config_mutex);
	return error;
}

/* The volume of the same pool and origin in the table that is being replaced. */
static struct hs_volume *find_predecessor(struct hs_volume *volume)
{
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++) {
		struct hs_volume *old = volume->pool->members[id].volume;

		if (old && hs_volume_precedes(old, volume) &&
		    old->origin_dev->bdev == volume->origin_dev->bdev)
			return old;
	}
	return NULL;
}

/* The cache may come through another device, as after a resize. */
static bool pool_continues(const struct hs_pool *old, const struct hs_pool *pool)
{
	return old == pool || !memcmp(old->uuid, hs_superblock_uuid(pool), UUID_SIZE);
}

/* Another cache device in its place would leave the old one's dirty data behind. */
static int check_abandons_nothing(struct hs_volume *volume)
{
	struct hs_volume *old;
	int error = 0;

	mutex_lock(&hs_config_mutex);
	hs_for_each_attached(old)
		if (hs_volume_precedes(old, volume) && !pool_continues(old->pool, volume->pool) &&
		    old->origin_dev->bdev == volume->origin_dev->bdev &&
		    READ_ONCE(hs_volume_member(old)->dirty))
			error = hs_volume_refuse(
				volume, -EBUSY,
				"the present cache device %s has dirty data; send 'clean' before changing to '%s'",
				old->pool->name, volume->pool->name);
	mutex_unlock(&hs_config_mutex);
	return error;
}

static int check_length(struct hs_volume *volume, unsigned int id)
{
	if (volume->ti->len >= hs_entry_origin_sectors(volume->pool, id) ||
	    !hs_member_dirty_from(volume->pool, id, volume->ti->len))
		return 0;
	return hs_volume_refuse(
		volume, -EINVAL,
		"length '%llu' cuts off dirty data; send 'clean' at the old length first",
		(u64)volume->ti->len);
}

static int check_takeover(struct hs_volume *volume, struct hs_volume *old)
{
	const char *stored_id = hs_entry_origin_id(old->pool, old->id);
	const struct hs_settings *settings = &volume->settings;
	unsigned int id = settings->value[HS_SET_VOLUME];

	if (hs_settings_given(settings, HS_SET_VOLUME) && id != HS_NEW_VOLUME && id != old->id)
		return hs_volume_refuse(volume, -EINVAL,
					"volume '%u' differs from the origin's, %u", id, old->id);
	if (stored_id[0] && settings->origin_id[0] && strcmp(stored_id, settings->origin_id) &&
	    settings->value[HS_SET_ORIGIN_CHANGED] == HS_ORIGIN_REFUSE)
		return hs_volume_refuse(
			volume, -EINVAL,
			"origin_id '%s' differs from the stored one; 'origin_changed keep' accepts it",
			settings->origin_id);
	return check_length(volume, old->id);
}

/* The superblock has been read. */
static int check_table(struct hs_volume *volume)
{
	struct hs_volume *old = find_predecessor(volume);
	struct hs_pool *pool = volume->pool;

	if (volume->ti->len > HS_MAX_BLOCKS * hs_superblock_layout(pool).block_sectors)
		return hs_volume_refuse(volume, -EINVAL,
					"length '%llu' is too large for the block_size of %s",
					(u64)volume->ti->len, pool->name);
	if (!hs_pool_is_loaded(pool))
		return check_abandons_nothing(volume);
	if (hs_shares_check(volume, &volume->settings))
		return -EINVAL;
	if (old)
		return check_takeover(volume, old);
	if (hs_pool_failed(pool))
		return hs_volume_refuse(
			volume, -EIO,
			"the cache device %s has failed; remove all its volumes before using it again",
			pool->name);
	return check_abandons_nothing(volume);
}

int hs_volume_check(struct hs_volume *volume)
{
	int error = check_devices(volume, false) ?:
			    hs_examine_for_table(volume->pool, &volume->settings);

	error = error ?: check_table(volume);
	if (!error)
		hs_registry_add_volume(volume);
	return error;
}

bool hs_volume_has_successor(struct hs_volume *volume)
{
	struct hs_volume *next;
	bool found = false;

	mutex_lock(&hs_config_mutex);
	hs_for_each_volume(next)
		found |= next->state == HS_VOLUME_INACTIVE && hs_volume_precedes(volume, next) &&
			 pool_continues(volume->pool, next->pool);
	mutex_unlock(&hs_config_mutex);
	return found;
}

/* Puts @volume, which may be NULL, in the place of the member's present one. */
static void member_replace(struct hs_pool *pool, unsigned int id, struct hs_volume *volume)
{
	struct hs_volume *old = pool->members[id].volume;

	mutex_lock(&hs_config_mutex);
	spin_lock(&pool->lock);
	if (old)
		hs_volume_set_state(old, HS_VOLUME_DETACHED);
	pool->members[id].volume = volume;
	if (volume) {
		hs_volume_set_state(volume, HS_VOLUME_STOPPED);
		/* A printed table must find this entry again. */
		volume->settings.value[HS_SET_VOLUME] = id;
		hs_volume_store(volume, HS_POOL_SETTINGS);
	}
	hs_slots_count_absent(pool);
	spin_unlock(&pool->lock);
	if (volume)
		hs_topology_record(volume);
	hs_topology_relink();
	mutex_unlock(&hs_config_mutex);
}

static void volume_inherit(struct hs_volume *volume, struct hs_volume *old)
{
	for (int stat = 0; stat < HS_NR_STATS; stat++)
		hs_volume_count(volume, stat, hs_volume_stat(old, stat));
	volume->loaded_how = old->loaded_how;
	hs_barriers_inherit(volume, old);
	volume->dirty_commit = old->dirty_commit;
	volume->share_target = old->share_target;
	hs_cleaner_inherit(volume, old);
	hs_witness_inherit(volume, old);
	spin_lock(&volume->pool->lock);
	if (hs_pool_failed(volume->pool))
		swap(volume->fence, old->fence);
	spin_unlock(&volume->pool->lock);
}

/* The device's callers stay, whichever cache device the new table names. */
static void volume_inherit_owed_error(struct hs_volume *volume)
{
	struct hs_volume *old;

	mutex_lock(&hs_config_mutex);
	hs_for_each_attached(old)
		if (hs_volume_precedes(old, volume))
			hs_barriers_inherit_error(volume, old);
	mutex_unlock(&hs_config_mutex);
}

/* @view is NULL if the origin has been watched all along. */
static void entry_update(struct hs_volume *volume, const struct hs_origin_view *view)
{
	const struct hs_settings *settings = &volume->settings;
	bool replaced = view && settings->value[HS_SET_ORIGIN_CHANGED] == HS_ORIGIN_DROP;
	struct hs_pool *pool = volume->pool;

	spin_lock(&pool->lock);
	if (view)
		hs_entry_renew(pool, volume->id, view);
	hs_entry_set_origin(pool, volume->id, volume->ti->len, volume->origin_dev->bdev->bd_dev,
			    settings->origin_id[0] || replaced ? settings->origin_id : NULL);
	hs_samples_find_stale(volume);
	spin_unlock(&pool->lock);
}

/* A crash in the purge could leave only stale blocks that the next comparison passes over. */
static void entry_mark_changed(struct hs_volume *volume, const struct hs_identity *identity)
{
	u32 flags = HS_ENTRY_BYPASSED | (identity->drop_dirty ? HS_ENTRY_OUTDATED : 0);

	/* That flag voids the clean claims already, and lets the dirty data load unasked. */
	if (!identity->drop_dirty && hs_entry_has(volume->pool, volume->id, HS_ENTRY_SUSPENDED))
		return;
	hs_volume_change_flags(volume, flags, 0);
}

static void contents_trim(struct hs_volume *volume, const struct hs_identity *identity)
{
	struct hs_pool *pool = volume->pool;

	if (identity->drop_clean) {
		DMWARN("%s: the origin has changed, so the cache's %s contents are dropped",
		       volume->name, identity->drop_dirty ? "clean and dirty" : "clean");
		hs_member_purge(pool, volume->id, 0,
				identity->drop_dirty ? HS_PURGE_DATA : HS_PURGE_CLEAN);
		volume->loaded_how = HS_LOADED_ORIGIN_CHANGED;
	}
	if (volume->ti->len < hs_entry_origin_sectors(pool, volume->id))
		hs_member_purge(pool, volume->id, volume->ti->len, HS_PURGE_DATA_AND_PINS);
}

static int volume_prepare(struct hs_volume *volume)
{
	int error = hs_dirty_survey(volume) ?: hs_fence_init(volume);

	if (error)
		return hs_volume_refuse(volume, error, "no memory for the cleaner");
	mutex_lock(&hs_config_mutex);
	error = hs_pool_configure(volume->pool, volume, &volume->settings);
	mutex_unlock(&hs_config_mutex);
	return error ?: hs_pool_activate(volume->pool);
}

static int volume_enter(struct hs_volume *volume)
{
	struct hs_volume *old = find_predecessor(volume);
	struct hs_pool *pool = volume->pool;
	struct hs_identity identity = {};
	int error = check_table(volume);

	if (error)
		return error;
	if (old) {
		volume->id = old->id;
		/* A table line that is used again must not discard what was written since. */
		identity.drop_clean = volume->settings.value[HS_SET_ORIGIN_CHANGED];
	} else {
		error = hs_volume_identify(volume, &identity);
		if (!error && !identity.drop_dirty)
			error = check_length(volume, volume->id);
		volume->loaded_how = identity.is_new ? HS_LOADED_NEW : pool->loaded_how;
	}
	error = error ?: volume_prepare(volume);
	if (error)
		return error;

	volume_inherit_owed_error(volume);
	if (old)
		volume_inherit(volume, old);
	else if (identity.drop_clean)
		entry_mark_changed(volume, &identity);
	/* The entry may vouch for this origin only once the outdated claims are gone. */
	contents_trim(volume, &identity);
	if (hs_log_commit(pool) && !old)
		goto failed;
	entry_update(volume, old ? NULL : &identity.view);
	member_replace(pool, volume->id, volume);
	if (!hs_log_commit(pool) || old)
		return 0;
	/* The pool may have marked its volumes as bypassed before this one came. */
	member_replace(pool, volume->id, NULL);
failed:
	return hs_volume_refuse(volume, -EIO, "the cache device %s has failed", pool->name);
}

static int volume_join(struct hs_volume *volume)
{
	int error = check_devices(volume, true);

	if (error)
		return error;
	error = volume_enter(volume);
	if (error)
		hs_volume_enter_state(volume, HS_VOLUME_INACTIVE);
	return error;
}

/* Whether a volume runs, or will even if @volume's table is refused. */
static bool pool_is_in_use(struct hs_pool *pool, struct hs_volume *volume)
{
	for (unsigned int id = 0; id < HS_MAX_VOLUMES; id++) {
		struct hs_volume *other = pool->members[id].volume;

		if (other && other->state == HS_VOLUME_STARTING &&
		    hs_volume_md(other) != hs_volume_md(volume))
			return true;
	}
	return hs_pool_runs(pool);
}

/* A pool follows its device's size by being loaded again. */
static int pool_prepare(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	int error;

	if (hs_pool_state(pool) == HS_POOL_SUPERSEDED)
		return hs_volume_refuse(
			volume, -EBUSY,
			"the cache on %s has since been loaded through another device", pool->name);
	if (hs_pool_is_loaded(pool) && hs_cache_dev_was_resized(pool) &&
	    !pool_is_in_use(pool, volume)) {
		error = hs_resize_check(pool);
		if (error)
			return error;
		hs_pool_unload(pool);
	}
	if (hs_pool_is_loaded(pool))
		return 0;
	return hs_pool_load(pool, &volume->settings, hs_volume_md(volume));
}

static int volume_rejoin(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	int error;

	if (hs_pool_state(pool) == HS_POOL_ACTIVE)
		return 0;
	if (!hs_entry_exists(pool, volume->id))
		return hs_volume_refuse(volume, -EINVAL, "%s no longer holds this volume",
					pool->name);
	mutex_lock(&hs_config_mutex);
	error = hs_pool_configure(pool, NULL, NULL);
	mutex_unlock(&hs_config_mutex);
	return error ?: hs_pool_activate(pool);
}

int hs_volume_attach(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	int error;

	hs_assert_pool_mutex(pool);
	HS_ASSERT(!hs_volume_runs(volume));
	error = pool_prepare(volume);
	if (!error)
		error = hs_volume_is_attached(volume) ? volume_rejoin(volume) : volume_join(volume);
	if (!error && volume->state == HS_VOLUME_STOPPED)
		hs_volume_enter_state(volume, HS_VOLUME_STARTING);
	if (error && volume->state == HS_VOLUME_STARTING)
		hs_volume_enter_state(volume, HS_VOLUME_STOPPED);
	if (error && (hs_pool_state(pool) == HS_POOL_LOADED || !hs_pool_has_attached(pool)))
		hs_pool_unload(pool);
	return error;
}

void hs_volume_detach(struct hs_volume *volume)
{
	struct hs_pool *pool = volume->pool;
	bool writable, retires;

	hs_assert_pool_mutex(pool);
	if (!hs_volume_is_attached(volume))
		return;
	hs_volume_stop(volume);
	writable = hs_pool_state(pool) == HS_POOL_ACTIVE;
	retires = volume->retiring && !hs_volume_member(volume)->dirty;
	if (writable)
		hs_handover_end(volume, retires);
	if (hs_origin_owes_error(volume))
		DMERR("%s: the origin has lost writes, and this table has had no flush to tell of it",
		      volume->name);
	member_replace(pool, volume->id, NULL);
	hs_chardev_hang_up(volume);
	if (writable && retires)
		hs_member_forget(pool, volume->id);

	if (!hs_pool_has_attached(pool))
		hs_pool_unload(pool);
	mutex_lock(&hs_config_mutex);
	if (hs_pool_is_loaded(pool))
		hs_pool_configure(pool, NULL, NULL);
	else
		hs_settings_init(&pool->tuned);
	mutex_unlock(&hs_config_mutex);
}
