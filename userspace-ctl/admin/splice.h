/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Putting a cache into a device that is in use. Its table moves to a hidden
 * device, which becomes the origin. Each swap of tables is one system call, so
 * the device works at whatever step the process dies.
 */
#ifndef HS_ADMIN_SPLICE_H
#define HS_ADMIN_SPLICE_H

#include "admin/cache.h"

/* Prints why @device's table cannot be moved. */
int hs_splice_check(const struct hs_dm_device *device);
int hs_splice_in(const struct hs_dm_device *device, dev_t fast, const struct hs_pairs *keys);

/* Gives an attached device its own table back. hs_splice_tidy() does the rest. */
int hs_splice_out(const struct hs_cache_device *cache);

/* Removes @name's hidden origin if nothing uses it. Returns 1 if there was such a one. */
int hs_splice_tidy(const char *name);

#endif
