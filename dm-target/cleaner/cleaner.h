/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Writing a volume's dirty data back. cleaner.c decides when and which, in rising order of
 * sectors; writeback.c copies one batch. Both run in the cleaner's work item.
 */
#ifndef HS_CLEANER_CLEANER_H
#define HS_CLEANER_CLEANER_H

#include <linux/completion.h>

#include "base/range.h"
#include "cleaner/write-behind.h"
#include "policies/policy.h"

#define HS_BATCH_BLOCKS 2048U
#define HS_BATCH_RUNS_IN_FLIGHT 8
#define HS_NO_SECTOR ((sector_t)~0ULL)

struct hs_op;
struct hs_volume;

enum hs_pace {
	/* As fast as the devices go. */
	HS_PACE_FULL,
	/* Until a request needs the origin. */
	HS_PACE_IDLE,
	/* A little at a time, between the requests that need the origin. */
	HS_PACE_SHARED,
};

struct hs_batch_block {
	u64 block;
	hs_slot_t slot;
	u16 dirty, written;
};

/* Neighbouring dirty sectors on their way to the origin. */
struct hs_batch_run {
	void *data;
	sector_t start, end;
	/* The index of the block that holds the first sector. */
	u32 first;
	/* Transfers that were started and not yet waited for. */
	u32 pending;
	struct completion done;
	bool failed;
};

struct hs_batch {
	/* The caller fills in the block numbers, in rising order. */
	struct hs_batch_block *blocks;
	u32 count;
	enum hs_pace pace;
	/* What has been written back leaves the cache. */
	bool drops;
	/* The origin's count of losses before the first write. */
	u32 losses;
	/* A failed pool writes the witness last, so the runs leave it out. */
	sector_t spared_start, spared_end;
	/* Results: the block to go on from, whether any was written, and the first failure. */
	u64 reached;
	bool progressed;
	sector_t failed_sector;

	struct hs_batch_run runs[HS_BATCH_RUNS_IN_FLIGHT];
	struct hs_range range;
	struct hs_waiter waiter;
	struct completion unblocked;
};

struct hs_cleaner {
	struct delayed_work work;
	struct hs_write_behind behind;

	/* Under the pool's lock. */
	/* A bit for each group of the volume that may have a dirty block. */
	unsigned long *groups;
	u32 nr_groups, group_shift;
	/* Requests that cannot go on until their blocks are clean. */
	struct list_head blocked_ops;
	/* The work will look at dirty blocks soon; and it is writing them back. */
	bool watching, cleaning;
	bool draining, stuck;
	wait_queue_head_t drained;
	/* The next batch starts a new pass. */
	bool restart;
	/* While it pauses: the pool's count of dirty blocks that ends the pause. */
	u32 wake_mark;
	/* Clean in memory, but still dirty in the log. */
	u32 uncommitted;
	/* What the last pass left behind, and when to try that again. */
	sector_t stuck_sector;
	u32 stuck_blocks;
	unsigned long retry_time;

	/* These belong to the work item. */
	u64 next_block, lookups;
	unsigned long pause_end;
	bool pass_progressed;
	sector_t pass_failed_sector;
	struct hs_batch batch;
};

int hs_cleaner_init(struct hs_volume *volume);
void hs_cleaner_exit(struct hs_volume *volume);
/* Returns once a running volume has nothing dirty, or nothing that can be written back. */
void hs_cleaner_drain_and_wait(struct hs_volume *volume);

/* These need the pool's lock. */
/* Whether a stream may be written behind now. */
bool hs_cleaner_gathers(struct hs_volume *volume);
/* A write of a stream has left these sectors dirty: see behind.h. */
void hs_cleaner_note_stream(struct hs_volume *volume, sector_t start, sector_t end);
/* If there is no witness, proposes one that a pass reaches late. It may drop the lock. */
void hs_cleaner_offer_witness(struct hs_volume *volume);
void hs_cleaner_drain(struct hs_volume *volume);
const char *hs_cleaner_state(const struct hs_cleaner *cleaner);
/* Writes the sectors back, then queues the op's step, with origin_status set if that failed. */
void hs_cleaner_unblock(struct hs_op *op, sector_t start, sector_t end);

/* writeback.c */
int hs_batch_init(struct hs_batch *batch);
void hs_batch_exit(struct hs_batch *batch);
void hs_batch_write_back(struct hs_volume *volume, struct hs_batch *batch);

#endif
