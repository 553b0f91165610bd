/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An origin's sectors can be reached under other names, past its cache: through
 * a partition of it, the disk around it, or a mapping or loop device on it.
 */
#ifndef HS_ADMIN_OVERLAP_H
#define HS_ADMIN_OVERLAP_H

#include "admin/record.h"

/* A cache that does not run, and whose origin shares sectors with a device. */
struct hs_overlap {
	struct hs_host_record record;
	const char *relation; /* the device "is" or "overlaps" that origin */
};

bool hs_blocks_overlap(const struct hs_block *a, const struct hs_block *b,
		       const struct hs_cache_list *running);

/* Refuses a @block that overlaps either device of a running cache. */
int hs_overlap_check_running(const struct hs_block *block, const struct hs_cache_list *running);

/* Returns their number; free @overlaps. */
size_t hs_overlaps_stopped(const struct hs_block *block, const struct hs_cache_list *running,
			   struct hs_overlap **overlaps);

#endif
