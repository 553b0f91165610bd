// SPDX-License-Identifier: GPL-2.0
/* When commits run, and who waits for them. commit.c does the writing. */
#include <linux/hash.h>
#include <linux/random.h>

#include "core/log.h"
#include "core/pool.h"
#include "metadata/marks.h"

#define LAZY_DELAY (5 * HZ)
#define MARKS_RETRY_DELAY (30 * HZ)
/* More changes than this would make a caller's next flush slow. */
#define MAX_LAZY_CHANGES 4096
/* Neighbouring blocks share an entry of the withdrawals, so that a request looks at few. */
#define WITHDRAWAL_GROUP_SHIFT 4
#define MAX_WITHDRAWAL_GROUPS 32

static void log_work(struct work_struct *work)
{
	struct hs_pool *pool = container_of(to_delayed_work(work), struct hs_pool, log.work);
	struct hs_log *log = &pool->log;

	if (hs_pool_failed(pool))
		hs_marks_store(pool);
	else
		hs_commit_run(pool);

	spin_lock(&pool->lock);
	if (log->automatic && hs_pool_failed(pool) && !log->marks_stored)
		queue_delayed_work(log->wq, &log->work, MARKS_RETRY_DELAY);
	spin_unlock(&pool->lock);
}

void hs_log_retry_marks(struct hs_pool *pool)
{
	mod_delayed_work(pool->log.wq, &pool->log.work, 0);
	flush_delayed_work(&pool->log.work);
}

static void log_schedule(struct hs_pool *pool)
{
	struct hs_log *log = &pool->log;

	if (log->scheduled || !log->automatic || hs_pool_failed(pool))
		return;
	log->scheduled = true;
	queue_delayed_work(log->wq, &log->work, LAZY_DELAY);
}

void hs_log_request(struct hs_pool *pool, u64 commit)
{
	struct hs_log *log = &pool->log;

	if (commit <= log->started || log->requested || !log->automatic || hs_pool_failed(pool))
		return;
	log->requested = true;
	log->scheduled = true;
	mod_delayed_work(log->wq, &log->work, 0);
}

void hs_log_note_change(struct hs_pool *pool, hs_slot_t slot)
{
	hs_slotset_add(&pool->log.changed, slot);
	if (pool->log.changed.count >= MAX_LAZY_CHANGES)
		hs_log_request(pool, hs_log_next(&pool->log));
	else
		log_schedule(pool);
}

u64 hs_log_note_super(struct hs_pool *pool)
{
	pool->log.owes_super = true;
	log_schedule(pool);
	return hs_log_next(&pool->log);
}

static u64 *group_withdrawal(struct hs_log *log, u64 group)
{
	return &log->withdrawals[hash_64(group, HS_WITHDRAWAL_BITS)];
}

static void withdrawal_set(struct hs_log *log, hs_key_t key, u64 commit)
{
	u64 *entry = group_withdrawal(log, key >> WITHDRAWAL_GROUP_SHIFT);

	*entry = max(*entry, commit);
	log->last_withdrawal = max(log->last_withdrawal, commit);
}

void hs_log_note_withdrawal(struct hs_pool *pool, hs_key_t key)
{
	withdrawal_set(&pool->log, key, hs_log_next(&pool->log));
}

void hs_log_note_withdrawing(struct hs_pool *pool, hs_key_t key)
{
	withdrawal_set(&pool->log, key, pool->log.started);
}

u64 hs_log_withdrawal(struct hs_pool *pool, hs_key_t key, u64 blocks)
{
	struct hs_log *log = &pool->log;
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
	return commit <= pool->log.finished || hs_pool_failed(pool);
}

bool hs_log_wait(struct hs_pool *pool, struct hs_waiter *waiter, u64 commit)
{
	waiter->commit = commit;
	if (commit_is_over(pool, commit))
		return false;
	list_add_tail(&waiter->link, &pool->log.waiters);
	hs_log_request(pool, commit);
	return true;
}

void hs_log_wake(struct hs_pool *pool)
{
	struct hs_waiter *waiter, *next;
	LIST_HEAD(brief);

	spin_lock(&pool->lock);
	list_for_each_entry_safe(waiter, next, &pool->log.waiters, link) {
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
	wake_up_all(&pool->log.wait);
}

/* Returns -EAGAIN while the commit is still to come. */
static int commit_poll(struct hs_pool *pool, u64 commit)
{
	int result = 0;

	spin_lock(&pool->lock);
	hs_log_request(pool, commit);
	if (commit > pool->log.finished)
		result = hs_pool_failed(pool) ? -EIO : -EAGAIN;
	spin_unlock(&pool->lock);
	return result;
}

int hs_log_sync(struct hs_pool *pool, u64 commit)
{
	int result;

	wait_event(pool->log.wait, (result = commit_poll(pool, commit)) != -EAGAIN);
	return result;
}

int hs_log_commit(struct hs_pool *pool)
{
	u64 commit;

	spin_lock(&pool->lock);
	commit = hs_log_next(&pool->log);
	spin_unlock(&pool->lock);
	return hs_log_sync(pool, commit);
}

void hs_log_start(struct hs_pool *pool)
{
	spin_lock(&pool->lock);
	pool->log.automatic = true;
	spin_unlock(&pool->lock);
}

void hs_log_stop(struct hs_pool *pool)
{
	spin_lock(&pool->lock);
	pool->log.automatic = false;
	spin_unlock(&pool->lock);
	cancel_delayed_work_sync(&pool->log.work);
}

int hs_log_init(struct hs_pool *pool)
{
	struct hs_log *log = &pool->log;
	u64 commits = log->started;

	memset(log, 0, sizeof(*log));
	/* Attached volumes remember the numbers of commits across a resize. */
	log->started = commits;
	log->finished = commits;
	INIT_DELAYED_WORK(&log->work, log_work);
	INIT_LIST_HEAD(&log->waiters);
	init_waitqueue_head(&log->wait);
	log->run_id = get_random_u32();

	log->wq = alloc_ordered_workqueue("hotset-log-%s", WQ_MEM_RECLAIM | WQ_HIGHPRI, pool->name);
	log->pages = hs_alloc(HS_BUNDLE_PAGES * HS_PAGE_BYTES);
	log->super_out = hs_alloc(HS_SUPER_BUFFER_BYTES);
	if (!log->wq || !log->pages || !log->super_out)
		return -ENOMEM;
	if (hs_slotset_init(&log->unflushed, pool->nr_slots))
		return -ENOMEM;
	return hs_slotset_init(&log->changed, pool->nr_slots);
}

void hs_log_exit(struct hs_pool *pool)
{
	struct hs_log *log = &pool->log;

	if (log->wq)
		destroy_workqueue(log->wq);
	hs_slotset_exit(&log->changed);
	hs_slotset_exit(&log->unflushed);
	hs_free(log->super_out);
	hs_free(log->pages);
	log->wq = NULL;
	log->super_out = NULL;
	log->pages = NULL;
}
