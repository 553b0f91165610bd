/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A device-mapper device takes flushes only if one below it did when its table
 * went live. Over a disk without a volatile cache it drops them, and goes on
 * doing so after a cache has been put beneath it. Dirty data then never becomes
 * durable, so there must be none until that device has been reloaded.
 */
#ifndef HS_ADMIN_FLUSHES_H
#define HS_ADMIN_FLUSHES_H

#include "admin/cache.h"

/*
 * For a @device that is about to get a cache, or has one over @origin. The first
 * tells whether nothing above it drops flushes. The second prints what does and
 * cannot be reloaded. Neither changes anything.
 */
bool hs_flushes_arrive(dev_t device, dev_t origin);
int hs_flushes_check(dev_t device, dev_t origin);

/* Reloads each device above @cache that drops flushes, or prints why it cannot. */
int hs_flushes_restore(const struct hs_cache_device *cache);

#endif
