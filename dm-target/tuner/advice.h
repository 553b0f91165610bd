/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a pool's tuner has asked for: ranges to prefetch, and regions. All of it is checked, any
 * of it may be dropped, and none of it outlasts the tuner's file. Under the pool's lock.
 *
 * Hints are read one at a time, so a caller waits behind at most one. Those that arrive meanwhile
 * are sorted and merged into the next round. Only a hint that carries on from the last miss goes
 * at once, because then it costs no seek.
 */
#ifndef HS_TUNER_ADVICE_H
#define HS_TUNER_ADVICE_H

#include <linux/workqueue.h>

#include "policies/pool/regions.h"
#include "uapi/ring.h"

struct hs_pool;
struct hs_volume;

struct hs_advice {
	/* The reader that may advise, or NULL. Changed under hs_config_mutex too. */
	const void *adviser;
	struct hs_regions regions;

	/* Hints below @next are done, those below @sorted are this round, and the rest wait. */
	struct hs_ring_hint hints[HS_HINT_QUEUE];
	u32 next, sorted, count;
	/* A hint of the queue is being read. */
	bool reading;
	struct work_struct work;

	/* Where the last miss ended, until a hint has used that; and that hint, if not yet sent. */
	struct hs_ring_hint last_miss, rider;
	u64 invalid, dropped;
};

/* These take the pool's lock. */
void hs_advice_init(struct hs_pool *pool);
void hs_advice_begin(struct hs_pool *pool, const void *adviser);
void hs_advice_end(struct hs_pool *pool);
/* Sets each hint's result. It does not sleep. */
int hs_advice_hint(struct hs_pool *pool, const void *adviser, struct hs_ring_hint *hints,
		   u32 count);
int hs_advice_set_regions(struct hs_pool *pool, const struct hs_ring_region *regions, u32 count);
/* The read of a queued hint has ended. */
void hs_advice_note_done(struct hs_pool *pool);

/* These need the pool's lock. */
void hs_advice_note_miss(struct hs_volume *volume, sector_t start, sector_t end);
/* Whether to store a missed block, given the policy's answer. */
bool hs_advice_admits(struct hs_pool *pool, hs_key_t key, bool otherwise);

#endif
