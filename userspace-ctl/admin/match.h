/* SPDX-License-Identifier: GPL-2.0 */
/* Which devices fit what a host record says of an origin. The cache device is not consulted. */
#ifndef HS_ADMIN_MATCH_H
#define HS_ADMIN_MATCH_H

#include "admin/record.h"

/* The UUID of what a device holds, against the recorded one. */
enum hs_content {
	HS_CONTENT_OTHER,
	HS_CONTENT_UNRECORDED, /* only the device has one */
	HS_CONTENT_NAMELESS, /* neither has */
	HS_CONTENT_SAME,
};

enum hs_content hs_match_content(const struct hs_host_record *record, const struct hs_block *block);
/* Whether @block has the origin's identity, or else its placeholder and its size. */
bool hs_match_identity(const struct hs_host_record *record, const struct hs_block *block,
		       const struct hs_device_identity *identity);
/* Whether, by the record alone, @block shows its origin without the cache's data. */
bool hs_match_origin(const struct hs_host_record *record, const struct hs_block *block,
		     const struct hs_device_identity *identity);
/* Finds the device that the cache would lie directly on. */
bool hs_match_find_origin(const struct hs_host_record *record, struct hs_block *origin);

#endif
