/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A simulated stack of caches. Each client has a top level of its own, and all
 * clients share the levels below. Clients have no blocks in common.
 */
#ifndef HS_SIM_HIERARCHY_H
#define HS_SIM_HIERARCHY_H

#include "policies/pool/ulc.h"
#include "sim/cache.h"

/* A client's number takes the bits of a key that traces leave free. */
#define HS_HIERARCHY_MAX_CLIENTS 16

enum hs_scheme {
	HS_SCHEME_INDEPENDENT, /* every level is an LRU cache of the misses above it */
	HS_SCHEME_UNIFIED, /* one LRU order across the levels (Wong and Wilkes) */
	HS_SCHEME_ULC,
};

struct hs_hierarchy_config {
	enum hs_scheme scheme;
	unsigned int clients;
	unsigned int levels; /* 2 to HS_LEVELS_MAX */
	uint32_t blocks[HS_LEVELS_MAX];
};

struct hs_hierarchy_counters {
	uint64_t references;
	uint64_t hits[HS_LEVELS_MAX];
	uint64_t demotions[HS_LEVELS_MAX]; /* from each level to the next */
};

struct hs_hierarchy;

/* Returns NULL after an error. */
struct hs_hierarchy *hs_hierarchy_create(const struct hs_hierarchy_config *config);
void hs_hierarchy_destroy(struct hs_hierarchy *hierarchy);

/* Returns the level that held the block, or HS_LEVEL_OUT. */
unsigned int hs_hierarchy_access(struct hs_hierarchy *hierarchy, unsigned int client, uint64_t key);

/* The caller may zero them, to end a warm-up. */
struct hs_hierarchy_counters *hs_hierarchy_counters(struct hs_hierarchy *hierarchy,
						    unsigned int client);

/*
 * The mean time of a reference, as the ULC paper defines it. @costs[i] is the time
 * to move a block between level i and what lies below it, for a read or a demotion.
 */
double hs_hierarchy_access_time(const struct hs_hierarchy_counters *counters, unsigned int levels,
				const double *costs);

#endif
