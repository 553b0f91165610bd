/* SPDX-License-Identifier: GPL-2.0 */
/* Finding the origin that belongs to a cache, under any device name. */
#ifndef HS_ADMIN_SEARCH_H
#define HS_ADMIN_SEARCH_H

#include "admin/pools.h"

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

/* From worst to best. */
enum hs_belief {
	HS_BELIEF_OTHER_DISK,
	HS_BELIEF_UNSURE, /* good enough to hide it, but not to start on it unattended */
	HS_BELIEF_ORIGIN,
};

/* What its contents say of a device that has the origin's identity, if there is one. */
enum hs_belief hs_origin_believe(const struct hs_origin_query *query, const struct hs_block *block);
/* Whether they speak against it so strongly that only the user may choose it. */
bool hs_origin_is_contradicted(const struct hs_origin_query *query, const struct hs_block *block);
int hs_origin_refuse_contradicted(const struct hs_block *block, const char *name);

/* Returns how many devices fit equally well. The first two are in @best. */
size_t hs_origin_search(const struct hs_origin_query *query, struct hs_block best[2]);

#endif
