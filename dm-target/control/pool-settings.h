/* SPDX-License-Identifier: GPL-2.0 */
/* Putting the keys in force that a pool's volumes share. Calls need hs_config_mutex. */
#ifndef HS_CONTROL_POOL_SETTINGS_H
#define HS_CONTROL_POOL_SETTINGS_H

struct hs_pool;
struct hs_settings;
struct hs_volume;

/* @volume, if any, is to have the settings in @latest, which outrank the others'. */
int hs_pool_configure(struct hs_pool *pool, const struct hs_volume *volume,
		      const struct hs_settings *latest);
/* Changes the policy if the pool's part in a stack has changed. */
void hs_pool_follow_levels(struct hs_pool *pool);

#endif
