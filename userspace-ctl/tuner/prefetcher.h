/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The tuner's fast half: turns read misses into hints. Every prediction of the
 * graph is checked against the reads that follow, whether or not it was acted
 * on, so accuracy is known before a single block is prefetched.
 */
#ifndef HS_TUNER_PREFETCHER_H
#define HS_TUNER_PREFETCHER_H

#include "tuner/tuner.h"

struct hs_prefetcher;

/* @plan and @host must outlive it. */
struct hs_prefetcher *hs_prefetcher_create(const struct hs_tuner_plan *plan,
					   struct hs_tuner_host *host);
void hs_prefetcher_destroy(struct hs_prefetcher *prefetcher);

/* Takes a record for which hs_record_is_demand(). */
void hs_prefetcher_access(struct hs_prefetcher *prefetcher, const struct hs_tuner_view *view,
			  const struct hs_ring_record *record);
/* Sends the hints gathered so far. */
void hs_prefetcher_flush(struct hs_prefetcher *prefetcher);

#endif
