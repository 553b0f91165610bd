/* SPDX-License-Identifier: GPL-2.0 */
/* What a stopped cache device holds: its log, replayed by the module's own parser. */
#ifndef HS_METADATA_CONTENTS_H
#define HS_METADATA_CONTENTS_H

#include "metadata/header.h"

struct hs_volume_totals {
	uint64_t cached_blocks;
	uint64_t dirty_blocks;
	uint64_t dirty_bytes;
	uint64_t pinned_blocks;
};

struct hs_contents {
	const struct hs_header *header;
	struct hs_volume_totals totals[HS_MAX_VOLUMES];
	uint64_t log_pages_read;
	/* Slots whose volume is not in the table. The module refuses a device that has any. */
	uint64_t orphans;

	/* 18 bytes a slot, so that a machine that can run the cache can also read it. */
	struct hs_contents_slot *slots;
	uint32_t *buckets;
	uint32_t bucket_count;
};

/* A stretch of dirty data that is contiguous on both devices. */
struct hs_dirty_run {
	uint64_t origin_sector;
	uint64_t cache_sector;
	uint64_t sectors;
};

/* Prints the cause of a failure. Release it in any case. */
int hs_contents_read(struct hs_contents *contents, const struct hs_header *header);
void hs_contents_release(struct hs_contents *contents);

/* False if the slot is empty. */
bool hs_contents_slot(const struct hs_contents *contents, uint32_t slot,
		      struct hs_log_record *record);

/* Visits a volume's dirty data in origin order, until @visit returns an error. */
int hs_contents_walk_dirty(const struct hs_contents *contents, unsigned int volume,
			   int (*visit)(void *context, const struct hs_dirty_run *run),
			   void *context);

#endif
