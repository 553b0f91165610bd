// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>

#include "core/log.h"
#include "core/pool.h"

#define LAZY_DELAY (5 * HZ)
#define MARKS_RETRY_DELAY (30 * HZ)
/* More changes than this would make a caller's next flush slow. */
#define MAX_LAZY_CHANGES 4096
/* Neighbouring blocks share an entry of the withdrawals, so that a request looks at few. */
#define WITHDRAWAL_GROUP_SHIFT 4
#define MAX_WITHDRAWAL_GROUPS 32
#define WITHDRAWAL_BITS 10

struct hs_log {
	struct hs_pool *pool;
	bool (*commit)(struct hs_pool *pool);
	struct workqueue_struct *wq;
	struct delayed_work work;
	wait_queue_head_t wait;

	/* The rest is under the pool's lock. Volumes remember commits' numbers across a resize. */
	u64 started, finished;
	struct hs_slotset changed;
	struct list_head waiters;
	/* What the next commit owes besides the changed records. */
	bool owes_flush, owes_page, owes_super;
	/* Whether commits run by themselves; whether the next is on its timer, or wanted now. */
	bool automatic, scheduled, requested;
	/* By a hash of the key, and overall: the commit that withdraws the last outdated claim. */
	u64 withdrawals[1 << WITHDRAWAL_BITS];
	u64 last_withdrawal;
};

static struct hs_log *locked_log(struct hs_pool *pool)
{
	hs_assert_locked(pool);
	return pool->log;
}

u64 hs_log_next(struct hs_pool *pool)
{
	return locked_log(pool)->started + 1;
}

u64 hs_log_last_done(struct hs_pool *pool)
{
	return locked_log(pool)->finished;
}

bool hs_log_is_idle(struct hs_pool *pool)
{
	struct hs_log *log = locked_log(pool);

	return !log->requested && log->started == log->finished;
}

struct workqueue_struct *hs_log_workqueue(struct hs_pool *pool)
{
	return pool->log->wq;
}

bool hs_log_is_committer(struct hs_pool *pool)
{
	return current_work() == &pool->log->work.work || hs_holds_mutex(&pool->mutex);
}

static void log_work(struct work_struct *work)
{
	struct hs_log *log = container_of(to_delayed_work(work), struct hs_log, work);
	struct hs_pool *pool = log->pool;

	if (!log->commit(pool))
		return;
	spin_lock(&pool->lock);
	if (log->automatic)
		queue_delayed_work(log->wq, &log->work, MARKS_RETRY_DELAY);
	spin_unlock(&pool->lock);
}

void hs_log_retry_marks(struct hs_pool *pool)
{
	mod_delayed_work(pool->log->wq, &pool->log->work, 0);
	flush_delayed_work(&pool->log->work);
}

static void log_schedule(struct hs_pool *pool)
{
	struct hs_log *log = locked_log(pool);

	if (log->scheduled || !log->automatic || hs_pool_failed(pool))
		return;
	log->scheduled = true;
	queue_delayed_work(log->wq, &log->work, LAZY_DELAY);
}

void hs_log_request(struct hs_pool *pool, u64 commit)
{
	struct hs_log *log = locked_log(pool);

	if (commit <= log->started || log->requested || !log->automatic || hs_pool_failed(pool))
		return;
	log->requested = true;
	log->scheduled = true;
	mod_delayed_work(log->wq, &log->work, 0);
}

void hs_log_note_change(struct hs_pool *pool, hs_slot_t slot)
{
	hs_slotset_add(&locked_log(pool)->changed, slot);
	if (pool->log->changed.count >= MAX_LAZY_CHANGES)
		hs_log_request(pool, hs_log_next(pool));
	else
		log_schedule(pool);
}

void hs_log_forget_change(struct hs_pool *pool, hs_slot_t slot)
{
	hs_slotset_remove(&locked_log(pool)->changed, slot);
}

const struct hs_slotset *hs_log_changes(struct hs_pool *pool)
{
	return &locked_log(pool)->changed;
}

u64 hs_log_owe_flush(struct hs_pool *pool)
{
	locked_log(pool)->owes_flush = true;
	return hs_log_next(pool);
}

u64 hs_log_owe_page(struct hs_pool *pool)
{
	locked_log(pool)->owes_page = true;
	return hs_log_next(pool);
}

u64 hs_log_note_super(struct hs_pool *pool)
{
	locked_log(pool)->owes_super = true;
	log_schedule(pool);
	return hs_log_next(pool);
}

static u64 *group_withdrawal(struct hs_log *log, u64 group)
{
	return &log->withdrawals[hash_64(group, WITHDRAWAL_BITS)];
}

static void withdrawal_set(struct hs_log *log, hs_key_t key, u64 commit)
{
	u64 *entry = group_withdrawal(log, key >> WITHDRAWAL_GROUP_SHIFT);

	*entry = max(*entry, commit);
	log->last_withdrawal = max(log->last_withdrawal, commit);
}

void hs_log_note_withdrawal(struct hs_pool *pool, hs_key_t key)
{
	withdrawal_set(locked_log(pool), key, hs_log_next(pool));
}

void hs_log_note_withdrawing(struct hs_pool *pool, hs_key_t key)
{
	withdrawal_set(locked_log(pool), key, pool->log->started);
}

u64 hs_log_withdrawal(struct hs_pool *pool, hs_key_t key, u64 blocks)
{
	struct hs_log *log = locked_log(pool);
	u64 first = key >> WITHDRAWAL_GROUP_SHIFT;
	u64 last = (key + blocks - 1) >> WITHDRAWAL_GROUP_SHIFT;
	u64 commit = 0;

	if (log->last_withdrawal <= log->finished || last - first >= MAX_WITHDRAWAL_GROUPS)
		return log->last_withdrawal;
	for (u64 group = first; group <= last; group++)
		commit = max(commit, *group_withdrawal(log, group));
	return commit;
}

static bool commit_is_over(struct hs_pool *pool, u64 commit)
{
	return hs_log_is_done(pool, commit) || hs_pool_failed(pool);
}

bool hs_log_wait(struct hs_pool *pool, struct hs_waiter *waiter, u64 commit)
{
	waiter->commit = commit;
	if (commit_is_over(pool, commit))
		return false;
	list_add_tail(&waiter->link, &pool->log->waiters);
	hs_log_request(pool, commit);
	return true;
}

static void log_clear_debts(struct hs_log *log)
{
	log->owes_super = false;
	log->owes_page = false;
	log->owes_flush = false;
	log->scheduled = false;
	log->requested = false;
}

struct hs_commit_plan hs_log_begin_commit(struct hs_pool *pool)
{
	struct hs_log *log = locked_log(pool);
	struct hs_commit_plan plan = {
		.number = hs_log_next(pool),
		.changes = log->changed.count,
		.super = log->owes_super,
		.pages = log->owes_page || log->changed.count,
	};

	HS_ASSERT(hs_log_is_committer(pool));
	HS_ASSERT(log->started == log->finished || hs_pool_failed(pool));
	/* Pages come after a flush of their own, but a superblock does not. */
	plan.flush = log->owes_flush && (plan.super || !plan.pages);
	log->started++;
	log_clear_debts(log);
	return plan;
}

void hs_log_finish_commit(struct hs_pool *pool)
{
	struct hs_log *log = locked_log(pool);

	log->finished = log->started;
}

void hs_log_wake(struct hs_pool *pool)
{
	struct hs_waiter *waiter, *next;
	LIST_HEAD(brief);

	spin_lock(&pool->lock);
	list_for_each_entry_safe(waiter, next, &pool->log->waiters, link) {
		if (!commit_is_over(pool, waiter->commit))
			continue;
		list_del(&waiter->link);
		if (waiter->brief)
			list_add_tail(&waiter->link, &brief);
		else
			queue_work(pool->op_wq, &waiter->work);
	}
	spin_unlock(&pool->lock);

	list_for_each_entry_safe(waiter, next, &brief, link)
		waiter->work.func(&waiter->work);
	wake_up_all(&pool->log->wait);
}

/* Returns -EAGAIN while the commit is still to come. */
static int commit_poll(struct hs_pool *pool, u64 commit)
{
	int result = 0;

	spin_lock(&pool->lock);
	hs_log_request(pool, commit);
	if (commit > pool->log->finished)
		result = hs_pool_failed(pool) ? -EIO : -EAGAIN;
	spin_unlock(&pool->lock);
	return result;
}

int hs_log_sync(struct hs_pool *pool, u64 commit)
{
	int result;

	might_sleep();
	wait_event(pool->log->wait, (result = commit_poll(pool, commit)) != -EAGAIN);
	return result;
}

int hs_log_commit(struct hs_pool *pool)
{
	u64 commit;

	spin_lock(&pool->lock);
	commit = hs_log_next(pool);
	spin_unlock(&pool->lock);
	return hs_log_sync(pool, commit);
}

void hs_log_start(struct hs_pool *pool)
{
	hs_assert_pool_mutex(pool);
	spin_lock(&pool->lock);
	pool->log->automatic = true;
	spin_unlock(&pool->lock);
}

void hs_log_stop(struct hs_pool *pool)
{
	hs_assert_pool_mutex(pool);
	spin_lock(&pool->lock);
	pool->log->automatic = false;
	spin_unlock(&pool->lock);
	cancel_delayed_work_sync(&pool->log->work);
}

int hs_log_open(struct hs_pool *pool)
{
	struct hs_log *log = pool->log;

	hs_assert_pool_mutex(pool);
	HS_ASSERT(!log->automatic && list_empty(&log->waiters));
	spin_lock(&pool->lock);
	/* The device is about to be read, so whatever the last load still owed is void. */
	log_clear_debts(log);
	log->finished = log->started;
	memset(log->withdrawals, 0, sizeof(log->withdrawals));
	log->last_withdrawal = 0;
	spin_unlock(&pool->lock);

	log->wq = alloc_ordered_workqueue("hotset-log-%s", WQ_MEM_RECLAIM | WQ_HIGHPRI, pool->name);
	return log->wq ? hs_slotset_init(&log->changed, pool->nr_slots) : -ENOMEM;
}

void hs_log_close(struct hs_pool *pool)
{
	struct hs_log *log = pool->log;

	hs_assert_pool_mutex(pool);
	if (log->wq)
		destroy_workqueue(log->wq);
	log->wq = NULL;
	hs_slotset_exit(&log->changed);
}

int hs_log_create(struct hs_pool *pool, bool (*commit)(struct hs_pool *pool))
{
	struct hs_log *log = kvzalloc(sizeof(*log), GFP_KERNEL);

	if (!log)
		return -ENOMEM;
	log->pool = pool;
	log->commit = commit;
	INIT_DELAYED_WORK(&log->work, log_work);
	INIT_LIST_HEAD(&log->waiters);
	init_waitqueue_head(&log->wait);
	pool->log = log;
	return 0;
}

void hs_log_destroy(struct hs_pool *pool)
{
	kvfree(pool->log);
}
