/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Flushing the origin. A barrier is a request that asks it for durability: a flush or a FUA write.
 *
 * An origin that has lost a write may say so just once, to whichever barrier comes next, and
 * without naming the write. So a failed barrier is a "loss" for the whole volume: unsettled copies
 * are dropped, work that was under way does not count, and the callers' next flush fails.
 *
 * The error may be on its way to one barrier while another succeeds. Each therefore waits for the
 * others that were in flight when it completed. Callers' barriers do not wait for each other: the
 * error then reaches a caller, as it would without the cache.
 */
#ifndef HS_ORIGIN_BARRIER_H
#define HS_ORIGIN_BARRIER_H

#include <linux/list.h>
#include <linux/wait.h>

struct bio;
struct hs_op;
struct hs_volume;

enum hs_barrier_kind {
	HS_BARRIER_CALLERS_FUA,
	HS_BARRIER_CALLERS_FLUSH,
	HS_BARRIER_OWN_FLUSH,
};

struct hs_barrier {
	struct list_head link;
	enum hs_barrier_kind kind;
	/* It waits for barriers whose ticket is below its horizon. */
	u64 ticket, horizon;
	/* The count of callers' writes when it was sent. */
	u64 covers;
};

/* What is known about the origin's write cache. */
struct hs_write_cache {
	/* Callers' completed writes, and how many of them a flush has covered since. */
	u64 writes, flushed_writes;
	/* What flushed_writes becomes if the barriers in flight succeed too. */
	u64 flushed_unless_lost;
	u32 losses;
	/* Callers' writes may have been lost, and no flush has told them yet. */
	bool owes_error;
	/* The cleaner has written, and no flush has succeeded since. */
	bool cleaner_wrote;
};

/* Under the pool's lock. Requests also read the count of losses without it. */
struct hs_barriers {
	struct hs_write_cache cache;
	u64 tickets;
	/* In flight, oldest first. */
	struct list_head callers, own;
	/* Ops and threads whose barrier has completed, and waits for others. */
	struct list_head waiting_ops;
	wait_queue_head_t wait;
};

void hs_barriers_init(struct hs_barriers *barriers);

/* Sleeps. Returns 0 if what was written since the count of losses was @losses is durable. */
int hs_barrier_flush(struct hs_volume *volume, u32 losses);
/* Runs @step next. The op's origin_status says the same, for op->losses. */
void hs_barrier_flush_op(struct hs_op *op, enum hs_barrier_kind kind,
			 void (*step)(struct hs_op *op));

/* For a caller's write, in place of hs_op_send_origin() and hs_op_await_io(). */
void hs_barrier_send_write(struct hs_op *op, struct bio *source);
void hs_barrier_await_write(struct hs_op *op, void (*step)(struct hs_op *op));
/* Under the pool's lock, in that @step. */
void hs_barrier_note_write(struct hs_op *op);

#endif
