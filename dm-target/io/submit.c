// SPDX-License-Identifier: GPL-2.0
#include "core/cache-device.h"
#include "core/volume.h"
#include "io/op.h"
#include "io/submit.h"

#define CACHE_READ_FLAGS (REQ_SYNC | REQ_META | REQ_PRIO)
/* A caller's other flags belong to its bio alone: REQ_ALLOC_CACHE says where that is freed to. */
#define PASSED_FLAGS                                                                            \
	(REQ_OP_MASK | REQ_FAILFAST_MASK | CACHE_READ_FLAGS | REQ_IDLE | REQ_FUA | REQ_RAHEAD | \
	 REQ_BACKGROUND | REQ_SWAP | REQ_NOUNMAP)
/* As for direct I/O, so that writeback throttling leaves them alone. */
#define CACHE_WRITE (REQ_OP_WRITE | REQ_SYNC | REQ_IDLE)

void hs_op_begin_io(struct hs_op *op)
{
	HS_ASSERT(!atomic_read(&op->pending));
	op->origin_status = BLK_STS_OK;
	op->cache_status = BLK_STS_OK;
	op->wq = op->volume->pool->op_wq;
	atomic_set(&op->pending, 1);
}

static void op_io_put(struct hs_op *op)
{
	if (atomic_dec_and_test(&op->pending))
		queue_work(op->wq, &op->waiter.work);
}

void hs_op_await_io(struct hs_op *op, void (*step)(struct hs_op *op))
{
	op->step = step;
	op_io_put(op);
}

static void op_bio_end(struct hs_op *op, struct bio *bio, blk_status_t *status)
{
	if (bio->bi_status)
		WRITE_ONCE(*status, bio->bi_status);
	bio_put(bio);
	op_io_put(op);
}

static void origin_end_io(struct bio *bio)
{
	struct hs_op *op = bio->bi_private;

	op_bio_end(op, bio, &op->origin_status);
}

static void cache_end_io(struct bio *bio)
{
	struct hs_op *op = bio->bi_private;

	op_bio_end(op, bio, &op->cache_status);
}

static struct bio *op_adopt(struct hs_op *op, struct bio *bio, bio_end_io_t *end_io)
{
	bio->bi_end_io = end_io;
	bio->bi_private = op;
	atomic_inc(&op->pending);
	return bio;
}

static void send_to_origin(struct hs_op *op, struct bio *bio, sector_t sector)
{
	bio->bi_iter.bi_sector = sector;
	submit_bio_noacct(op_adopt(op, bio, origin_end_io));
}

static struct bio *clone_set_flags(struct hs_op *op, struct bio *clone, blk_opf_t opf)
{
	clone->bi_opf = opf & PASSED_FLAGS;
	if (op->bio)
		clone->bi_ioprio = op->bio->bi_ioprio;
	return clone;
}

static struct bio *clone_for_origin(struct hs_op *op, struct bio *source, blk_opf_t opf)
{
	struct hs_volume *volume = op->volume;
	struct bio *clone = bio_alloc_clone(volume->origin_dev->bdev, source, GFP_NOIO,
					    &volume->pool->bios);

	return clone_set_flags(op, clone, opf);
}

static struct bio *clone_for_cache(struct hs_op *op, struct hs_pool *pool, struct bio *source,
				   blk_opf_t opf)
{
	return clone_set_flags(op, hs_cache_dev_clone(pool, source, &op->volume->pool->bios), opf);
}

static bool block_is_cached(const struct hs_op *op, u32 i)
{
	return op->blocks[i].cached == hs_op_touched(op, i);
}

static void send_origin_gaps(struct hs_op *op, struct bio *source, blk_opf_t opf)
{
	const struct hs_geometry *geometry = hs_op_geometry(op);

	for (u32 i = 0; i < op->nr_blocks; i++) {
		sector_t start = max(hs_block_start(geometry, op->first_block + i), op->start), end;
		struct bio *clone;

		if (block_is_cached(op, i))
			continue;
		while (i + 1 < op->nr_blocks && !block_is_cached(op, i + 1))
			i++;
		end = min(hs_block_start(geometry, op->first_block + i + 1), op->end);
		clone = clone_for_origin(op, source, opf);
		bio_trim(clone, start - op->start, end - start);
		send_to_origin(op, clone, start);
	}
}

void hs_op_send_origin(struct hs_op *op, struct bio *source, blk_opf_t opf)
{
	if (op->tagger)
		op->tagger->descend(op);
	WRITE_ONCE(op->volume->origin_used, jiffies);
	if (op->read.sparse)
		send_origin_gaps(op, source, opf);
	else
		send_to_origin(op, clone_for_origin(op, source, opf), op->start);
}

void hs_op_send_origin_flush(struct hs_op *op)
{
	struct bio *bio = bio_alloc_bioset(op->volume->origin_dev->bdev, 0,
					   REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC, GFP_NOIO,
					   &op->volume->pool->bios);

	send_to_origin(op, bio, 0);
}

void hs_op_send_foreign_read(struct hs_op *op, struct hs_pool *pool, sector_t sector)
{
	struct bio *clone = clone_for_cache(op, pool, op->buffer, REQ_OP_READ);

	hs_cache_dev_submit(pool, op_adopt(op, clone, origin_end_io), sector);
}

/* Sectors that are neighbours on both devices. */
struct piece {
	sector_t start, end, cache_sector;
};

static void send_piece(struct hs_op *op, struct bio *source, blk_opf_t opf,
		       const struct piece *piece)
{
	sector_t sectors = piece->end - piece->start;
	struct bio *clone;

	if (!sectors)
		return;
	if (op_is_write(opf))
		hs_volume_count(op->volume, HS_STAT_CACHE_WRITTEN, sectors);
	clone = clone_for_cache(op, op->volume->pool, source, opf);
	bio_trim(clone, piece->start - op->start, sectors);
	hs_cache_dev_submit(op->volume->pool, op_adopt(op, clone, cache_end_io),
			    piece->cache_sector);
}

static void send_parts(struct hs_op *op, struct bio *source, blk_opf_t opf)
{
	const struct hs_geometry *geometry = hs_op_geometry(op);
	struct piece piece = {}, next;
	struct blk_plug plug;

	blk_start_plug(&plug);
	for (u32 i = 0; i < op->nr_blocks; i++) {
		const struct hs_op_block *block = &op->blocks[i];
		u16 parts = op_is_write(opf) ? block->store : block->cached;

		while (parts) {
			hs_parts_take_run(geometry, op->first_block + i, &parts, &next.start,
					  &next.end);
			next.start = max(next.start, op->start);
			next.end = min(next.end, op->end);
			next.cache_sector = hs_cache_sector(geometry, block->slot, next.start);
			if (next.start == piece.end &&
			    next.cache_sector == piece.cache_sector + piece.end - piece.start) {
				piece.end = next.end;
				continue;
			}
			send_piece(op, source, opf, &piece);
			piece = next;
		}
	}
	send_piece(op, source, opf, &piece);
	blk_finish_plug(&plug);
}

void hs_op_send_cache_read(struct hs_op *op)
{
	send_parts(op, op->bio, REQ_OP_READ | (op->bio->bi_opf & CACHE_READ_FLAGS));
}

void hs_op_send_cache_write(struct hs_op *op, struct bio *source)
{
	send_parts(op, source, CACHE_WRITE);
}
