/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds regions, after PATH's section 4.1.1. Volumes are cut into equal zones.
 * A zone has reuse if LRU would serve it, and loops if its blocks come back
 * only after LRU has dropped them. Loops share the space that reuse leaves.
 */
#ifndef HS_TUNER_ZONES_H
#define HS_TUNER_ZONES_H

#include "tuner/tuner.h"

struct hs_zones;

struct hs_zones *hs_zones_create(const struct hs_tuner_plan *plan);
void hs_zones_destroy(struct hs_zones *zones);

void hs_zones_access(struct hs_zones *zones, uint64_t key);

/* Updates @regions from the recent references, unless little has changed. */
bool hs_zones_survey(struct hs_zones *zones, struct hs_regions *regions);

#endif
