/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Committing slot states and the superblock. The rules that comments cite by number are in
 * docs/format.md.
 *
 * Commits are numbered and run one at a time. One that starts after a change includes it.
 */
#ifndef HS_CORE_LOG_H
#define HS_CORE_LOG_H

#include <linux/wait.h>

#include "base/range.h"
#include "base/slotset.h"
#include "format/log.h"

#define HS_WITHDRAWAL_BITS 10
#define HS_MISSED_FLUSH_BITS 16384U
#define HS_SUPER_BUFFER_BYTES round_up(sizeof(struct hs_disk_super), HS_PAGE_BYTES)

struct hs_pool;

struct hs_log {
	struct workqueue_struct *wq;
	struct delayed_work work;
	wait_queue_head_t wait;

	/* Under the pool's lock. */
	u64 started, finished;
	struct hs_slotset changed;
	/* Slots with dirty data that the device would lose along with its write cache. */
	struct hs_slotset unflushed;
	/* Those written since the last flush began, by their low bits, which errs on the safe side. */
	DECLARE_BITMAP(missed_flush, HS_MISSED_FLUSH_BITS);
	struct list_head waiters;
	/* What the next commit owes besides the changed records. */
	bool owes_flush, owes_page, owes_super;
	/* No write is absorbed, and the next commit fails the pool unless it finds dirty data. */
	bool gives_up;
	/* Whether commits run by themselves; whether the next is on its timer, or wanted now. */
	bool automatic, scheduled, requested;
	/* By a hash of the key, and overall: the commit that withdraws the last outdated claim. */
	u64 withdrawals[1 << HS_WITHDRAWAL_BITS];
	u64 last_withdrawal;

	/* These belong to whoever is committing. */
	struct hs_log_position position;
	struct hs_disk_page *pages;
	struct hs_disk_super *super_out;
	u32 run_id;
	u32 older_copy;
	u64 stored_generation;
	bool marks_stored;
};

int hs_log_init(struct hs_pool *pool);
void hs_log_exit(struct hs_pool *pool);

/* These need the pool's lock. */

static inline u64 hs_log_next(const struct hs_log *log)
{
	return log->started + 1;
}

static inline void hs_log_note_unflushed(struct hs_log *log, hs_slot_t slot)
{
	hs_slotset_add(&log->unflushed, slot);
	__set_bit(slot % HS_MISSED_FLUSH_BITS, log->missed_flush);
}

static inline bool hs_log_unflushed(const struct hs_log *log, hs_slot_t slot)
{
	return test_bit(slot, log->unflushed.bits);
}

/* The slot's record is out of date. It is committed within seconds. */
void hs_log_note_change(struct hs_pool *pool, hs_slot_t slot);
/* A claim about @key must go before its data changes again. */
void hs_log_note_withdrawal(struct hs_pool *pool, hs_key_t key);
/* The same, if the running commit withdraws it. */
void hs_log_note_withdrawing(struct hs_pool *pool, hs_key_t key);
/* The superblock is out of date. Returns the commit that writes it, within seconds. */
u64 hs_log_note_super(struct hs_pool *pool);
/* The commit to wait for before changing these blocks on the origin. */
u64 hs_log_withdrawal(struct hs_pool *pool, hs_key_t key, u64 blocks);
void hs_log_request(struct hs_pool *pool, u64 commit);
/* False if @commit is finished or the pool has failed. Otherwise @waiter is queued then. */
bool hs_log_wait(struct hs_pool *pool, struct hs_waiter *waiter, u64 commit);

/* Lets go of the waiters whose commit is over. It takes the lock. */
void hs_log_wake(struct hs_pool *pool);

/* These sleep, and return -EIO if the pool has failed. */
int hs_log_sync(struct hs_pool *pool, u64 commit);
int hs_log_commit(struct hs_pool *pool);

/* Has a failed pool try now to store its marks (bypass.h), and waits for that. */
void hs_log_retry_marks(struct hs_pool *pool);

/* Turns automatic commits on and off. */
void hs_log_start(struct hs_pool *pool);
void hs_log_stop(struct hs_pool *pool);

/* commit.c. Only the log's work calls these while commits are automatic. They return 0 or -EIO. */
int hs_commit_run(struct hs_pool *pool);
int hs_commit_super(struct hs_pool *pool);
/* Restates every slot, and moves the superblock's tail there in memory. Nothing may be running. */
int hs_commit_sweep(struct hs_pool *pool);

#endif
