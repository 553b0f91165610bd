/* SPDX-License-Identifier: GPL-2.0 */
/* Finding cache devices, and the origins that belong to them, under any device name. */
#ifndef HS_ADMIN_SEARCH_H
#define HS_ADMIN_SEARCH_H

#include "admin/record.h"

struct hs_pools {
	struct hs_header *headers;
	size_t count;
};

/* Every cache device of this machine, running or not. @warn tells of damaged ones. */
void hs_pools_scan(struct hs_pools *pools, const struct hs_cache_list *running, bool warn);
void hs_pools_release(struct hs_pools *pools);
struct hs_header *hs_pools_find(const struct hs_pools *pools, const char *uuid);

/* A running cache of the pool: that of @volume, or any for HS_ANY_VOLUME. Else NULL. */
#define HS_ANY_VOLUME HS_MAX_VOLUMES
const struct hs_cache_device *hs_pool_member(const struct hs_cache_list *running, const char *uuid,
					     unsigned int volume);

struct hs_origin_query {
	const struct hs_disk_volume *volume;
	const struct hs_host_record *record;
	uint32_t ignored_samples;
	/* Nobody is watching, and the real origin may merely be late. */
	bool unattended;
	/* The levels below are gone, so look for the disk itself. */
	bool bottom;
};

enum hs_match hs_origin_compare(const struct hs_origin_query *query, const struct hs_block *block);

/* Returns how many devices fit equally well. The first two are in @best. */
size_t hs_origin_search(const struct hs_origin_query *query, struct hs_block best[2]);

#endif
