/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lossy table of when keys were last seen, at 8 bytes an entry. A newcomer
 * overwrites whatever is in its place, so an entry's chance to survive falls
 * with its age but never reaches zero. A queue of the same size would remember
 * nothing at all of a loop one block longer than itself.
 */
#ifndef HS_POLICIES_SIGHTINGS_H
#define HS_POLICIES_SIGHTINGS_H

#include "arith.h"
#include "policy.h"

struct hs_sighting {
	/* 0 in an unused entry. */
	u32 fingerprint;
	u32 stamp;
};

static inline u32 hs_sighting_fingerprint(u64 hash)
{
	return hash >> 32 | 1;
}

static inline void hs_sightings_note(struct hs_sighting *table, u32 size, hs_key_t key, u32 stamp)
{
	u64 hash = hs_mix(key);

	table[hs_scale(hash, size)] = (struct hs_sighting){ hs_sighting_fingerprint(hash), stamp };
}

/* Finds and forgets @key. */
static inline bool hs_sightings_recall(struct hs_sighting *table, u32 size, hs_key_t key,
				       u32 *stamp)
{
	u64 hash = hs_mix(key);
	struct hs_sighting *sighting = &table[hs_scale(hash, size)];

	if (sighting->fingerprint != hs_sighting_fingerprint(hash))
		return false;
	sighting->fingerprint = 0;
	*stamp = sighting->stamp;
	return true;
}

#endif
