/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An op carries any request but a plain hit. It runs in steps, in process context: the first in
 * the submitter, the others in the pool's op_wq when a range, a commit or its bios let it go on.
 * Once an op has been left to wait, another CPU may have freed it.
 *
 * The caller's bio is only ever cloned, so its iterator stays whole.
 */
#ifndef HS_IO_OP_H
#define HS_IO_OP_H

#include "cleaner/cleaner.h"
#include "core/obtain.h"
#include "core/volume.h"
#include "origin/barrier.h"

/* Reads and writes are split at this size. */
#define HS_OP_SECTORS 2048U
#define HS_OP_BLOCKS (HS_OP_SECTORS / HS_MIN_BLOCK_SECTORS + 1)
#define HS_NO_BYPASS HS_NR_STATS

struct hs_op_block {
	/* Referenced by the op, or HS_NO_SLOT. */
	hs_slot_t slot;
	/* The parts to write to the slot. */
	u16 store;
	/* The parts that a read takes from the slot, or that a write found or made dirty. */
	u16 cached;
};

struct hs_op {
	struct hs_volume *volume;
	/* NULL once completed, and for ops that no caller waits for. */
	struct bio *bio;
	/* A private copy of the data, or NULL. */
	struct bio *buffer;
	sector_t start, end;
	/* If set, called without the lock as the op ends, before the caller hears of that. */
	void (*ended)(struct hs_op *op);
	void *context;
	void (*step)(struct hs_op *op);
	struct hs_waiter waiter;
	/* Runs the step that follows its I/O. */
	struct workqueue_struct *wq;
	struct hs_range range;

	atomic_t pending;
	blk_status_t origin_status, cache_status;

	/* Why missed blocks are not stored, or HS_NO_BYPASS. */
	enum hs_stat bypass;
	bool accounted;
	/* Use the cache device only for what is dirty. */
	bool avoid_cache;
	/* The request fits the cache device's sectors. */
	bool aligned;
	/* A read that leaves out of the origin's part the blocks that are wholly "cached". */
	bool sparse;
	/* levels[] has nr_tags entries. */
	const struct hs_level_hooks *tagger;
	u16 nr_tags;
	/* It is the first use of a prefetched block; it reads the hint whose turn it is. */
	bool uses_prefetch;
	union {
		struct {
			u32 promised;
			bool over_dirty;
			/* It bypasses the cache, but by way of behind.h if it can. */
			bool behind;
			bool leads_commit;
		} write;
		/* In a demotion's fill: the op that holds the block in the level above. */
		struct hs_op *demoted;
	};
	/* The origin's count of losses when the op began. */
	u32 losses;
	struct hs_barrier barrier;
	void (*after_barrier)(struct hs_op *op);
	struct hs_clean_request cleaning;

	u64 first_block;
	/* Zero while it holds no slots. */
	u32 nr_blocks;
	/* Only what is in use is initialised. */
	struct hs_op_block blocks[HS_OP_BLOCKS];
	u8 levels[HS_OP_BLOCKS];
};

/* op.c */
void hs_ops_init(struct hs_volume *volume);
/* Waits until all of the volume's ops have ended. */
void hs_ops_drain(struct hs_volume *volume);
struct hs_op *hs_op_alloc(struct hs_volume *volume, struct bio *bio, sector_t start, sector_t end);
/* Does not sleep; may return NULL. */
struct hs_op *hs_op_try_alloc(struct hs_volume *volume, sector_t start, sector_t end);
void hs_op_complete_bio(struct hs_op *op, blk_status_t status);
/* Lets go of all it holds, completes the bio if that is still to do, and frees the op. */
void hs_op_end(struct hs_op *op, blk_status_t status);
/* Sets op->bypass from the mode and the request's stream. */
void hs_op_choose_bypass(struct hs_op *op, bool mode_stores);

/* These need the pool's lock. */
void hs_op_get_slots(struct hs_op *op);
/* Tells the policy of the request, and claims slots for the blocks that it can store. */
void hs_op_obtain_slots(struct hs_op *op, enum hs_need need);
void hs_op_account(struct hs_op *op, bool hit);
/* Releases its slots and its range. */
void hs_op_release(struct hs_op *op);
void hs_op_put_slots(struct hs_op *op);
/* Has these sectors written back, and then runs @step, which looks at op->cleaning.failed. */
void hs_op_await_cleaning(struct hs_op *op, sector_t start, sector_t end,
			  void (*step)(struct hs_op *op));
/* Counts the errors of the bios that have just ended. */
void hs_op_note_errors(struct hs_op *op);
/* Whether the origin failed the op's last request, rather than took or declined it. */
bool hs_op_origin_failed(const struct hs_op *op);

/* submit.c: begin, send any number of bios, then wait; @step runs when they have ended. */
void hs_op_begin_io(struct hs_op *op);
void hs_op_send_origin(struct hs_op *op, struct bio *source, blk_opf_t opf);
void hs_op_send_origin_flush(struct hs_op *op);
/* The "cached" parts of each block into the caller's bio; the "store" parts from @source. */
void hs_op_send_cache_read(struct hs_op *op);
void hs_op_send_cache_write(struct hs_op *op, struct bio *source);
/* From another pool's device into the op's buffer. A failure counts as the origin's. */
void hs_op_send_foreign_read(struct hs_op *op, struct hs_pool *pool, sector_t sector);
void hs_op_await_io(struct hs_op *op, void (*step)(struct hs_op *op));

/* buffer.c: NULL if the pool's allowance or free memory is used up. It never sleeps. */
struct bio *hs_buffer_alloc(struct hs_pool *pool, u32 sectors);
void hs_buffer_free(struct hs_pool *pool, struct bio *buffer);

/* fill.c */
/* Under the lock, after hs_op_get_slots(): chooses what to store. False if nothing. */
bool hs_fill_plan(struct hs_op *op, enum hs_need need);
/* Gets op->buffer, or gives the fill up. */
bool hs_fill_get_buffer(struct hs_op *op);
/* Stores the buffer, unless a write has come in between, and ends the op. */
void hs_fill_write(struct hs_op *op);

/* The ways in: read.c, write.c, replace.c and flush.c. */
void hs_read_start(struct hs_op *op);
void hs_write_start(struct hs_op *op);
/* Changes the origin alone, and drops the cached copy. The op's range is in the tree, or not. */
void hs_write_origin_start(struct hs_op *op);
void hs_flush_start(struct hs_volume *volume, struct bio *bio);
/*
 * Reads at most HS_OP_SECTORS of a running volume into the cache, as far as that can be done now.
 * It may sleep, but does not wait for the data; @done, if any, is completed then.
 */
void hs_read_ahead(struct hs_volume *volume, sector_t start, sector_t end, enum hs_need need,
		   struct completion *done);
/* The same, for an op without a bio. */
void hs_read_ahead_start(struct hs_op *op, enum hs_need need);

/* flush.c, under the pool's lock */
/* A completed request changed dirty data, so the next flush must commit. */
void hs_flush_note_dirty(struct hs_volume *volume);
/* Notes a write that is about to be absorbed. True if it should start a commit when it ends. */
bool hs_flush_anticipate(struct hs_volume *volume);
/* Without the lock: ends the op once all noted changes are durable. */
void hs_flush_commit(struct hs_op *op);

static inline const struct hs_geometry *hs_op_geometry(const struct hs_op *op)
{
	return &op->volume->pool->geometry;
}

/* Whether the origin may have lost what the op has written, read, or found cached. */
static inline bool hs_op_met_loss(const struct hs_op *op)
{
	return op->losses != hs_origin_losses(op->volume);
}

static inline u16 hs_op_touched(const struct hs_op *op, u32 i)
{
	return hs_parts_touched(hs_op_geometry(op), op->first_block + i, op->start, op->end);
}

static inline u16 hs_op_covered(const struct hs_op *op, u32 i)
{
	return hs_parts_covered(hs_op_geometry(op), op->first_block + i, op->start, op->end);
}

static inline struct hs_parts hs_op_parts(const struct hs_op *op, u32 i)
{
	if (op->blocks[i].slot == HS_NO_SLOT)
		return (struct hs_parts){};
	return hs_slot_parts(&op->volume->pool->index, op->blocks[i].slot);
}

/* Pinned blocks are stored even when their request bypasses the cache. */
static inline bool hs_op_may_store(const struct hs_op *op, u32 i)
{
	hs_slot_t slot = op->blocks[i].slot;

	if (slot == HS_NO_SLOT || op->bypass == HS_STAT_BYPASS_MODE)
		return false;
	return op->bypass != HS_STAT_BYPASS_SEQUENTIAL ||
	       hs_slot_test(&op->volume->pool->index, slot, HS_SLOT_PINNED);
}

static inline void hs_op_add_write_range(struct hs_op *op, enum hs_range_kind kind)
{
	u32 grain = hs_op_geometry(op)->grain;

	hs_range_add(&op->volume->ranges, &op->range, kind, round_down(op->start, grain),
		     round_up(op->end, grain));
}

/* Whether the cache device can take this bio's sectors and each of its segments. */
static inline bool hs_bio_aligned(const struct hs_volume *volume, struct bio *bio, sector_t start)
{
	u32 bits = (start << SECTOR_SHIFT) | bio->bi_iter.bi_size;
	struct bvec_iter iter;
	struct bio_vec vec;

	if (likely(!volume->cache_alignment))
		return true;
	bio_for_each_bvec(vec, bio, iter)
		bits |= vec.bv_offset | vec.bv_len;
	return !(bits & volume->cache_alignment);
}

#endif
