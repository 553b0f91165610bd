/* SPDX-License-Identifier: GPL-2.0 */
/* A reload makes new volumes while the old ones still exist. This pairs them up. */
#ifndef HS_CONTROL_SUCCESSION_H
#define HS_CONTROL_SUCCESSION_H

#include <linux/types.h>

struct hs_pool;
struct hs_volume;

/* Whether both are the same cache. It may come through another device, as after a resize. */
bool hs_pool_continues(const struct hs_pool *old, const struct hs_pool *pool);
/* Whether a table that goes on with this cache is loaded. */
bool hs_volume_has_successor(struct hs_volume *volume);

/* These need the pool's mutex. */
/* The volume of the same pool and origin in the table that is being replaced, or NULL. */
struct hs_volume *hs_volume_predecessor(struct hs_volume *volume);
void hs_volume_inherit(struct hs_volume *volume, struct hs_volume *old);
/* The device's callers stay, and have to hear of lost writes whichever cache the table names. */
void hs_volume_inherit_owed_error(struct hs_volume *volume);

#endif
