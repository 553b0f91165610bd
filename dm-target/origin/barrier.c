// SPDX-License-Identifier: GPL-2.0
#include "core/volume.h"
#include "io/op.h"
#include "origin/barrier.h"

void hs_barriers_init(struct hs_barriers *barriers)
{
	INIT_LIST_HEAD(&barriers->callers);
	INIT_LIST_HEAD(&barriers->own);
	INIT_LIST_HEAD(&barriers->waiting_ops);
	init_waitqueue_head(&barriers->wait);
}

static void barrier_begin(struct hs_volume *volume, struct hs_barrier *barrier,
			  enum hs_barrier_kind kind)
{
	struct hs_barriers *barriers = &volume->barriers;

	spin_lock(&volume->pool->lock);
	barrier->kind = kind;
	barrier->ticket = barriers->tickets++;
	barrier->covers = barriers->cache.writes;
	list_add_tail(&barrier->link,
		      kind == HS_BARRIER_OWN_FLUSH ? &barriers->own : &barriers->callers);
	spin_unlock(&volume->pool->lock);
}

static bool any_before(struct list_head *in_flight, u64 horizon)
{
	return !list_empty(in_flight) &&
	       list_first_entry(in_flight, struct hs_barrier, link)->ticket < horizon;
}

static bool barrier_must_wait(struct hs_barriers *barriers, const struct hs_barrier *barrier)
{
	return any_before(&barriers->own, barrier->horizon) ||
	       (barrier->kind == HS_BARRIER_OWN_FLUSH &&
		any_before(&barriers->callers, barrier->horizon));
}

static void barriers_wake(struct hs_volume *volume)
{
	struct hs_barriers *barriers = &volume->barriers;
	struct hs_op *op, *next;

	list_for_each_entry_safe(op, next, &barriers->waiting_ops, waiter.link) {
		if (barrier_must_wait(barriers, &op->barrier))
			continue;
		list_del(&op->waiter.link);
		queue_work(volume->pool->op_wq, &op->waiter.work);
	}
	wake_up_all(&barriers->wait);
}

/* It may drop the lock. The failed barrier is still in flight, so no own flush ends meanwhile. */
static void loss_note(struct hs_volume *volume)
{
	struct hs_write_cache *cache = &volume->barriers.cache;

	WRITE_ONCE(cache->losses, cache->losses + 1);
	cache->owes_error |= hs_origin_unflushed(volume);
	cache->flushed_unless_lost = cache->flushed_writes;
	hs_origin_drop_unsettled(volume);
}

/* It may drop the lock. */
static void barrier_end(struct hs_volume *volume, struct hs_barrier *barrier, bool failed)
{
	struct hs_barriers *barriers = &volume->barriers;

	if (failed)
		loss_note(volume);
	list_del(&barrier->link);
	barrier->horizon = barriers->tickets;
	barriers_wake(volume);
}

/* Once it need not wait: whether the barrier holds for what was written since @losses. */
static bool barrier_holds(struct hs_volume *volume, const struct hs_barrier *barrier, u32 losses)
{
	struct hs_barriers *barriers = &volume->barriers;
	struct hs_write_cache *cache = &barriers->cache;

	if (cache->losses != losses)
		return false;
	if (barrier->kind != HS_BARRIER_CALLERS_FUA)
		cache->flushed_unless_lost = max(cache->flushed_unless_lost, barrier->covers);
	if (barrier->kind == HS_BARRIER_OWN_FLUSH)
		cache->flushed_writes = max(cache->flushed_writes, barrier->covers);
	if (list_empty(&barriers->callers) && list_empty(&barriers->own))
		cache->flushed_writes = cache->flushed_unless_lost;
	return true;
}

int hs_barrier_flush(struct hs_volume *volume, u32 losses)
{
	struct hs_barriers *barriers = &volume->barriers;
	struct hs_pool *pool = volume->pool;
	struct hs_barrier barrier;
	bool failed, holds;

	barrier_begin(volume, &barrier, HS_BARRIER_OWN_FLUSH);
	failed = blkdev_issue_flush(volume->origin_dev->bdev);
	hs_volume_count(volume, HS_STAT_ORIGIN_ERRORS, failed);

	spin_lock(&pool->lock);
	barrier_end(volume, &barrier, failed);
	wait_event_cmd(barriers->wait, !barrier_must_wait(barriers, &barrier),
		       spin_unlock(&pool->lock), spin_lock(&pool->lock));
	holds = barrier_holds(volume, &barrier, losses);
	spin_unlock(&pool->lock);
	return holds ? 0 : -EIO;
}

static void op_barrier_judge(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;

	spin_lock(&volume->pool->lock);
	if (!op->origin_status && barrier_must_wait(&volume->barriers, &op->barrier)) {
		op->step = op_barrier_judge;
		list_add_tail(&op->waiter.link, &volume->barriers.waiting_ops);
		spin_unlock(&volume->pool->lock);
		return;
	}
	if (!op->origin_status && !barrier_holds(volume, &op->barrier, op->losses))
		op->origin_status = BLK_STS_IOERR;
	spin_unlock(&volume->pool->lock);
	op->after_barrier(op);
}

static void op_barrier_done(struct hs_op *op)
{
	struct hs_volume *volume = op->volume;

	spin_lock(&volume->pool->lock);
	barrier_end(volume, &op->barrier,
		    op->barrier.kind == HS_BARRIER_CALLERS_FUA ? hs_op_origin_failed(op) :
								 op->origin_status != BLK_STS_OK);
	spin_unlock(&volume->pool->lock);
	op_barrier_judge(op);
}

void hs_barrier_flush_op(struct hs_op *op, enum hs_barrier_kind kind,
			 void (*step)(struct hs_op *op))
{
	barrier_begin(op->volume, &op->barrier, kind);
	op->after_barrier = step;
	hs_op_begin_io(op);
	hs_op_send_origin_flush(op);
	hs_op_await_io(op, op_barrier_done);
}

void hs_barrier_send_write(struct hs_op *op, struct bio *source)
{
	if (op->bio->bi_opf & REQ_FUA)
		barrier_begin(op->volume, &op->barrier, HS_BARRIER_CALLERS_FUA);
	hs_op_send_origin(op, source, op->bio->bi_opf);
}

void hs_barrier_await_write(struct hs_op *op, void (*step)(struct hs_op *op))
{
	op->after_barrier = step;
	hs_op_await_io(op, op->bio->bi_opf & REQ_FUA ? op_barrier_done : step);
}

void hs_barrier_note_write(struct hs_op *op)
{
	struct hs_write_cache *cache = &op->volume->barriers.cache;

	cache->writes++;
	/* A loss that was noted before this write was counted may have taken it too. */
	cache->owes_error |= !op->origin_status && hs_op_met_loss(op);
}
