/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Regions: ranges of keys whose misses are admitted by a rule of their own.
 *
 * A region with reuse keeps everything. A loop that is too large keeps a fixed
 * part of itself, which is what MRU replacement gives it in PATH, under any policy.
 */
#ifndef HS_POLICIES_POOL_REGIONS_H
#define HS_POLICIES_POOL_REGIONS_H

#include "policies/policy.h"

#define HS_REGIONS_MAX 64
#define HS_KEEP_ALL 256
/* Neighbours are kept together, because a request is fast only if all of it hits. */
#define HS_REGION_EXTENT_SHIFT 6

struct hs_region {
	hs_key_t first, last;
	u32 keep; /* 256ths */
};

/* Sorted, and without overlap. */
struct hs_regions {
	u32 count;
	struct hs_region at[HS_REGIONS_MAX];
};

/* Multiples of the golden ratio spread evenly, and a larger @keep only adds extents. */
static inline bool hs_region_keeps(const struct hs_region *region, hs_key_t key)
{
	return (u32)(key >> HS_REGION_EXTENT_SHIFT) * 0x9e3779b9U >> 24 < region->keep;
}

/* Whether to admit @key. Outside every region that is @otherwise. @regions may be NULL. */
static inline bool hs_regions_admit(const struct hs_regions *regions, hs_key_t key, bool otherwise)
{
	u32 low = 0, high = regions ? regions->count : 0;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (key < regions->at[middle].first)
			high = middle;
		else if (key > regions->at[middle].last)
			low = middle + 1;
		else
			return hs_region_keeps(&regions->at[middle], key);
	}
	return otherwise;
}

#endif
