/* SPDX-License-Identifier: GPL-2.0 */
/* Where a file, a folder or a range of a device lies in a cache. */
#ifndef HS_ADMIN_EXTENTS_H
#define HS_ADMIN_EXTENTS_H

#include "admin/cache.h"

struct hs_file_extent {
	uint64_t sector;
	uint64_t sectors;
};

struct hs_extents {
	struct hs_cache_device cache;
	struct hs_file_extent *items; /* sorted, and apart from each other */
	size_t count;
	uint64_t sectors;
};

/*
 * @operand is a cache's name, a device on top of a cache, a file or a folder.
 * @offset and @length are bytes within it, and a @length of 0 reaches its end.
 * Release @extents in any case.
 */
int hs_extents_find(struct hs_extents *extents, const char *operand, uint64_t offset,
		    uint64_t length);
void hs_extents_release(struct hs_extents *extents);

#endif
