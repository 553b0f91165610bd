/* SPDX-License-Identifier: GPL-2.0 */
/* All pools and all volumes. hs_config_mutex guards both lists. */
#ifndef HS_CORE_REGISTRY_H
#define HS_CORE_REGISTRY_H

#include "core/volume.h"

/* These take the mutex. */
/* Takes a reference to the device's pool. If it has none, @fresh, which may be NULL, is that. */
struct hs_pool *hs_registry_get_pool(struct block_device *bdev, struct hs_pool *fresh);
/* True if that was the last reference. */
bool hs_registry_put_pool(struct hs_pool *pool);
/* Makes sure that no other pool goes on writing the cache with this UUID. */
int hs_registry_take_uuid(struct hs_pool *pool, const u8 *uuid, struct mapped_device *md);
void hs_registry_release_uuid(struct hs_pool *pool);
/* A volume is listed from the load of its table until the table is destroyed. */
void hs_registry_add_volume(struct hs_volume *volume);
void hs_registry_remove_volume(struct hs_volume *volume);

/* These need the mutex. They go in the order of the loads, from NULL to NULL. */
struct hs_volume *hs_registry_next(struct hs_volume *volume);
struct hs_volume *hs_registry_next_attached(struct hs_volume *volume);

#define hs_for_each_volume(volume) for ((volume) = NULL; ((volume) = hs_registry_next(volume));)
#define hs_for_each_attached(volume) \
	for ((volume) = NULL; ((volume) = hs_registry_next_attached(volume));)

#endif
