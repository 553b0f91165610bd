/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whose signature lies among the slots of a stopped cache device. Some formats,
 * such as md's 1.0, are written at the end of a device and leave our header
 * whole. But the slots hold users' data, which can look like anything.
 */
#ifndef HS_ADMIN_REUSE_H
#define HS_ADMIN_REUSE_H

#include "admin/record.h"

/* From best to worst. */
enum hs_reuse {
	HS_REUSE_NONE,
	/* Only the origin could tell, and it is missing or has changed; or the cache crashed. */
	HS_REUSE_POSSIBLE,
	HS_REUSE_CERTAIN,
};

/* Unless there is none, header->foreign names the signature. */
enum hs_reuse hs_reuse_judge(struct hs_header *header);
/* For a device that the user has named, which settles any doubt. Prints the refusal. */
int hs_reuse_check(struct hs_header *header);
/* For a cache that has just stopped: records that what its device shows now is cached data. */
void hs_reuse_note_signatures(const struct hs_cache_device *cache);

#endif
