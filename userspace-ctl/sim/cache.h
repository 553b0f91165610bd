/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One simulated cache: the index and the counters around a policy from
 * policies/, which is the code that the module runs. No I/O is ever in flight,
 * so no victim is busy, and dirty blocks are written back only when evicted.
 */
#ifndef HS_SIM_CACHE_H
#define HS_SIM_CACHE_H

#include "policies/pool/regions.h"
#include "trace/trace.h"

#define HS_CACHE_MAX_BLOCKS (1U << 30)

enum hs_cache_mode {
	HS_CACHE_WRITEBACK,
	HS_CACHE_WRITETHROUGH,
	HS_CACHE_WRITEAROUND, /* a write misses, and drops the cached copy */
};

/* All count blocks. */
struct hs_cache_counters {
	uint64_t references;
	uint64_t misses;
	uint64_t disk_reads;
	uint64_t disk_writes; /* write-backs included */
	uint64_t writebacks;
	uint64_t ssd_writes;
};

struct hs_cache_config {
	const char *policy; /* "name[:key=value...]" */
	uint32_t blocks;
	enum hs_admit admit;
	enum hs_cache_mode mode;

	/* Optional. Hears of each block that leaves, and must not call into the cache. */
	void (*evicted)(void *context, uint64_t key, bool dirty);
	/* Optional. Replaces @policy; like hs_policy_create(), and the cache destroys the result. */
	struct hs_policy *(*make_policy)(void *context, struct hs_policy_host *host, char *error);
	void *context;
};

struct hs_cache;

/* Returns NULL after an error. */
struct hs_cache *hs_cache_create(const struct hs_cache_config *config);
void hs_cache_destroy(struct hs_cache *cache);

/* Returns whether the reference hit. */
bool hs_cache_access(struct hs_cache *cache, uint64_t key, bool write);

/* The same for many references, and faster. */
void hs_cache_run(struct hs_cache *cache, const struct hs_trace_ref *refs, size_t count);

bool hs_cache_contains(const struct hs_cache *cache, uint64_t key);

uint32_t hs_cache_free_blocks(const struct hs_cache *cache);

/* Evicts a block out of turn. False if it was not there. */
bool hs_cache_drop(struct hs_cache *cache, uint64_t key);

/* Retunes or replaces the policy and keeps the contents, as the module does. */
int hs_cache_set_policy(struct hs_cache *cache, const char *spec);
void hs_cache_set_admit(struct hs_cache *cache, enum hs_admit admit);

/* Stores a block that is not cached as a miss would, whatever admission says. */
void hs_cache_admit(struct hs_cache *cache, uint64_t key);

/* @regions may be NULL. It is not copied, and may change between references. */
void hs_cache_set_regions(struct hs_cache *cache, const struct hs_regions *regions);

/* Leaves @blocks, fewer than it has, to the caller, and evicts to make that room. */
void hs_cache_reserve(struct hs_cache *cache, uint32_t blocks);

/* The caller may zero them, to end a warm-up. */
struct hs_cache_counters *hs_cache_counters(struct hs_cache *cache);

/* An upper bound on the bytes that a cache takes. */
uint64_t hs_cache_footprint(const char *policy, uint32_t blocks);

#endif
