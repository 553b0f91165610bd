// SPDX-License-Identifier: GPL-2.0
/* A caller's flush reaches only the devices that hold its unflushed writes (rule 8). */
#include "op.h"

void hs_flush_note_origin(struct hs_volume *volume, u64 covers)
{
	volume->origin.flushed_writes = max(volume->origin.flushed_writes, covers);
}

void hs_flush_note_dirty(struct hs_volume *volume)
{
	volume->pool->log.owes_flush = true;
	volume->dirty_commit = hs_log_next(&volume->pool->log);
}

static void flush_committed(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	bool lost;

	spin_lock(&pool->lock);
	/* If the pool has failed, what has been written back since is safe all the same. */
	lost = op->waiter.commit > pool->log.finished && hs_volume_member(op->volume)->dirty;
	spin_unlock(&pool->lock);
	hs_op_end(op, lost ? BLK_STS_IOERR : BLK_STS_OK);
}

void hs_flush_commit(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;
	bool wait;

	op->step = flush_committed;
	spin_lock(&pool->lock);
	wait = hs_log_wait(pool, &op->waiter, op->volume->dirty_commit);
	spin_unlock(&pool->lock);
	if (!wait)
		flush_committed(op);
}

static void flush_origin_done(struct hs_op *op)
{
	struct hs_pool *pool = op->volume->pool;

	spin_lock(&pool->lock);
	hs_op_note_errors(op);
	if (!op->origin_status)
		hs_flush_note_origin(op->volume, op->flush_covers);
	spin_unlock(&pool->lock);

	if (op->origin_status)
		hs_op_end(op, op->origin_status);
	else
		hs_flush_commit(op);
}

void hs_flush_start(struct hs_volume *volume, struct bio *bio)
{
	struct hs_op *op = hs_op_alloc(volume, bio, 0, 0);
	struct hs_pool *pool = volume->pool;
	bool unflushed;

	spin_lock(&pool->lock);
	unflushed = hs_origin_unflushed(volume);
	op->flush_covers = volume->origin.writes;
	/* The commit runs while the origin flushes. */
	hs_log_request(pool, volume->dirty_commit);
	spin_unlock(&pool->lock);

	if (!unflushed) {
		hs_flush_commit(op);
		return;
	}
	hs_op_begin_io(op);
	hs_op_send_origin_flush(op);
	hs_op_await_io(op, flush_origin_done);
}
