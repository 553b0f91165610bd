/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lossy table of when keys were last seen, at 8 bytes an entry. A newcomer
 * overwrites whatever is in its place, so an entry's chance to survive falls
 * with its age but never reaches zero. A queue of the same size would remember
 * nothing at all of a loop one block longer than itself.
 *
 * A key has two places and takes one at random, or two blocks of a loop could
 * overwrite each other for ever. Neighbouring keys have neighbouring places, so
 * the blocks of one request tend to be remembered or forgotten together.
 */
#ifndef HS_POLICIES_PARTS_SIGHTINGS_H
#define HS_POLICIES_PARTS_SIGHTINGS_H

#include "policies/arith.h"
#include "policies/policy.h"

/* The size of a table is a multiple of this. */
#define HS_SIGHTINGS_GROUP 16

struct hs_sighting {
	/* 0 in an unused entry. */
	u32 fingerprint;
	u32 stamp;
};

static inline u32 hs_sighting_fingerprint(hs_key_t key)
{
	return hs_mix(key) >> 32 | 1;
}

static inline u32 hs_sighting_place(u32 size, hs_key_t key, unsigned int way)
{
	u64 hash = hs_mix(key / HS_SIGHTINGS_GROUP);

	return hs_scale(way ? hash >> 32 : hash, size) ^ (u32)key % HS_SIGHTINGS_GROUP;
}

static inline void hs_sightings_note(struct hs_sighting *table, u32 size, hs_key_t key, u32 stamp)
{
	unsigned int way = hs_mix(stamp / HS_SIGHTINGS_GROUP) & 1;
	u32 fingerprint = hs_sighting_fingerprint(key);

	if (table[hs_sighting_place(size, key, !way)].fingerprint == fingerprint)
		way = !way;
	table[hs_sighting_place(size, key, way)] = (struct hs_sighting){ fingerprint, stamp };
}

/* Finds and forgets @key. */
static inline bool hs_sightings_recall(struct hs_sighting *table, u32 size, hs_key_t key,
				       u32 *stamp)
{
	for (unsigned int way = 0; way < 2; way++) {
		struct hs_sighting *sighting = &table[hs_sighting_place(size, key, way)];

		if (sighting->fingerprint == hs_sighting_fingerprint(key)) {
			sighting->fingerprint = 0;
			*stamp = sighting->stamp;
			return true;
		}
	}
	return false;
}

#endif
