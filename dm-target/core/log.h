/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The log tells a later load what each slot holds. What it says about a part of a slot is a claim:
 * "clean" promises that the part equals the origin, and "dirty" that it is the newest durable copy.
 * This unit knows which claims are out of date, decides when a commit brings them up to date, and
 * keeps those who wait for one. metadata/commit.h does the writing.
 *
 * Commits are numbered, and run one at a time. One that starts after a change includes it, so
 * whoever makes a change notes hs_log_next(), and later waits until that commit is done.
 *
 *             a change             five seconds pass, many changes, or a waiter
 *     idle -------------> scheduled ------------------------------------------> requested
 *       ^                     ^                                                     |
 *       | nothing changed     | something changed meanwhile                         | begins
 *       +---------------------+------------------- running <------------------------+
 *                                                     | cannot be written
 *                                                     v
 *                                    the pool has failed: no commit is ever done again
 *
 * A claim must be withdrawn before the data under it changes. Memory forgets at once, but the log
 * only with the next commit, and by then the block may have left the index. So a table by block
 * remembers which commit withdraws the last outdated claim, and writers look there.
 */
#ifndef HS_CORE_LOG_H
#define HS_CORE_LOG_H

#include "base/range.h"
#include "base/slotset.h"

struct hs_pool;

/* What a commit has to write. */
struct hs_commit_plan {
	u64 number;
	u32 changes;
	bool flush, super, pages;
};

/*
 * @commit runs in the log's own workqueue whenever a commit is due. It returns true if a failed
 * pool wants it to be called again in a while.
 */
int hs_log_create(struct hs_pool *pool, bool (*commit)(struct hs_pool *pool));
void hs_log_destroy(struct hs_pool *pool);

/* These need the pool's mutex. The log is open while the pool is loaded. */
int hs_log_open(struct hs_pool *pool);
void hs_log_close(struct hs_pool *pool);
/* Commits run by themselves between these two. At other times the mutex's holder runs them. */
void hs_log_start(struct hs_pool *pool);
void hs_log_stop(struct hs_pool *pool);

/* These need the pool's lock. */
u64 hs_log_next(struct hs_pool *pool);
u64 hs_log_last_done(struct hs_pool *pool);
/* No commit runs, and nobody has asked for one. */
bool hs_log_is_idle(struct hs_pool *pool);

/* The slot's record is out of date. It is committed within seconds. */
void hs_log_note_change(struct hs_pool *pool, hs_slot_t slot);
/* It needs no new record after all, or is getting one now. */
void hs_log_forget_change(struct hs_pool *pool, hs_slot_t slot);
/* The superblock is out of date. Returns the commit that writes it, within seconds. */
u64 hs_log_note_super(struct hs_pool *pool);
/* The next commit, whose number they return, flushes the device; or writes at least one page. */
u64 hs_log_owe_flush(struct hs_pool *pool);
u64 hs_log_owe_page(struct hs_pool *pool);

/* A claim about @key must go before its data changes again. */
void hs_log_note_withdrawal(struct hs_pool *pool, hs_key_t key);
/* The commit to wait for before the data of these blocks changes. */
u64 hs_log_withdrawal(struct hs_pool *pool, hs_key_t key, u64 blocks);

/* Has @commit start now, if it has not. */
void hs_log_request(struct hs_pool *pool, u64 commit);
/* False if @commit is done or the pool has failed. Otherwise @waiter's work is run then. */
bool hs_log_wait(struct hs_pool *pool, struct hs_waiter *waiter, u64 commit);

/* These sleep, and return -EIO if the pool has failed. */
int hs_log_sync(struct hs_pool *pool, u64 commit);
int hs_log_commit(struct hs_pool *pool);
/* Has a failed pool try now to store its marks (metadata/marks.h), and waits for that. */
void hs_log_retry_marks(struct hs_pool *pool);

/* A commit that work in this queue asks for follows it in the same thread. It must not wait. */
struct workqueue_struct *hs_log_workqueue(struct hs_pool *pool);

/* For assertions: whether this is the log's work, or the holder of the pool's mutex. */
bool hs_log_is_committer(struct hs_pool *pool);

/* For the committer, under the pool's lock. */
struct hs_commit_plan hs_log_begin_commit(struct hs_pool *pool);
const struct hs_slotset *hs_log_changes(struct hs_pool *pool);
/* As hs_log_note_withdrawal(), if the running commit withdraws the claim. */
void hs_log_note_withdrawing(struct hs_pool *pool, hs_key_t key);
/* The running commit is durable. */
void hs_log_finish_commit(struct hs_pool *pool);
/* Lets go of the waiters whose commit is over. This one takes the lock. */
void hs_log_wake(struct hs_pool *pool);

static inline bool hs_log_is_done(struct hs_pool *pool, u64 commit)
{
	return commit <= hs_log_last_done(pool);
}

#endif
