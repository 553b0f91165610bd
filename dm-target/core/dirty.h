/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How much of a pool may be dirty, where a volume's dirty blocks lie, and when its cleaner has to
 * look at them. Calls need the pool's lock unless they say otherwise.
 */
#ifndef HS_CORE_DIRTY_H
#define HS_CORE_DIRTY_H

#include <linux/workqueue.h>

#include "format/setting-table.h"

struct hs_pool;
struct hs_volume;

#define HS_NO_BLOCK U64_MAX

/* The writes in flight that will leave dirty data, and the clean or absent blocks among them. */
struct hs_dirty_budget {
	u32 writes, blocks;
};

/* A volume has one. */
struct hs_dirty {
	/* A bit for each group of blocks that may have a dirty one. */
	unsigned long *groups;
	u32 nr_groups, group_shift;
	u64 lookups;
	/* A dirty block that is likely to stay so for long, or HS_NO_BLOCK. */
	u64 lasting;

	struct delayed_work cleaner_work;
	/* The cleaner will look soon, or else as soon as the pool has so many dirty blocks. */
	bool watched;
	u32 wake_threshold;
};

/* Those of absent volumes count neither here nor in the capacity that the thresholds are shares of. */
u32 hs_dirty_blocks(struct hs_pool *pool);
/* In blocks. @key is HS_SET_DIRTY_LOW or HS_SET_DIRTY_HIGH. */
u32 hs_dirty_threshold(struct hs_pool *pool, enum hs_setting key);
/* Whether a write may dirty so many more. */
bool hs_dirty_fits(struct hs_pool *pool, u32 blocks);
void hs_dirty_begin_write(struct hs_pool *pool, u32 blocks);
void hs_dirty_end_write(struct hs_pool *pool, u32 blocks);

/* These need no lock. */
void hs_dirty_init(struct hs_volume *volume, work_func_t cleaner);
void hs_dirty_exit(struct hs_volume *volume);
/* Finds the dirty blocks of a volume that is about to attach. */
int hs_dirty_survey(struct hs_volume *volume);

/* The block has just become dirty. */
void hs_dirty_note(struct hs_volume *volume, u64 block);
/* The first dirty block from @block on, or HS_NO_BLOCK. It may drop the lock. */
u64 hs_dirty_next(struct hs_volume *volume, u64 block);
/* If no lasting block is known, finds one that a pass reaches late. It may drop the lock. */
void hs_dirty_find_lasting(struct hs_volume *volume);
/* Returns that block, and forgets it. */
u64 hs_dirty_take_lasting(struct hs_volume *volume);

/* Makes the cleaner of a running volume look at its situation again, now. */
void hs_dirty_wake_cleaner(struct hs_volume *volume);

#endif
