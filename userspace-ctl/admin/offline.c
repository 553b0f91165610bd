// SPDX-License-Identifier: GPL-2.0
#include "admin/offline.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "admin/reuse.h"
#include "util/error.h"
#include "util/progress.h"

#define BUFFER_BYTES (4U << 20)
#define MAX_COMPLAINTS 20

/* Runs that adjoin on the origin gather in the buffer, so that a hard disk gets long writes. */
struct copy {
	const char *name;
	int cache_fd, origin_fd;
	size_t unit; /* the least that both devices can move */
	char *buffer;
	uint64_t origin_offset;
	size_t filled;
	/* Once the witness has changed, all dirty data counts as saved. So it is written last. */
	uint64_t witness_start, witness_end;
	char *witness;
	uint64_t done, total, failed;
	uint64_t bad_start, bad_end;
	const char *bad_verb;
	unsigned int complaints;
	struct hs_progress progress;
};

int hs_offline_open(struct hs_header *header, const char *path)
{
	int error = hs_header_open(header, path);
	char *user = error ? NULL : hs_block_user(&header->device);

	if (user)
		error = hs_error("%s is %s; 'hotsetctl stop' its caches first", path, user);
	free(user);
	return error ?: hs_reuse_check(header);
}

static void complain(struct copy *copy)
{
	if (copy->bad_start == copy->bad_end || ++copy->complaints > MAX_COMPLAINTS + 1)
		return;
	if (copy->complaints > MAX_COMPLAINTS)
		hs_warn("%s: further bad ranges are only counted", copy->name);
	else
		hs_warn("%s: cannot %s the dirty data of sectors %" PRIu64 " to %" PRIu64,
			copy->name, copy->bad_verb, copy->bad_start / HS_SECTOR_BYTES,
			copy->bad_end / HS_SECTOR_BYTES - 1);
}

static void note_failure(struct copy *copy, const char *verb, uint64_t offset, size_t bytes)
{
	if (offset != copy->bad_end || verb != copy->bad_verb) {
		complain(copy);
		copy->bad_start = offset;
		copy->bad_verb = verb;
	}
	copy->bad_end = offset + bytes;
	copy->failed += bytes;
}

static int range_write(struct copy *copy, uint64_t start, uint64_t end)
{
	if (start >= end)
		return 0;
	return hs_block_write(copy->origin_fd, copy->buffer + (start - copy->origin_offset),
			      end - start, start);
}

/* Writes a part of the buffer, and sets the witness aside if it lies there. */
static int origin_write(struct copy *copy, size_t at, size_t bytes)
{
	uint64_t start = copy->origin_offset + at, end = start + bytes;

	if (copy->witness_start == copy->witness_end || copy->witness_start < start ||
	    copy->witness_end > end)
		return range_write(copy, start, end);
	if (!copy->witness)
		copy->witness = hs_block_buffer(HS_SAMPLE_BYTES);
	memcpy(copy->witness, copy->buffer + (copy->witness_start - copy->origin_offset),
	       copy->witness_end - copy->witness_start);
	return range_write(copy, start, copy->witness_start) ?:
		       range_write(copy, copy->witness_end, end);
}

static void witness_write(struct copy *copy)
{
	size_t bytes = copy->witness_end - copy->witness_start;

	if (copy->failed) {
		hs_warn("%s: one more sector is kept back until the rest is saved; before you give that up, --overwrite writes it",
			copy->name);
	} else if (fsync(copy->origin_fd) ||
		   hs_block_write(copy->origin_fd, copy->witness, bytes, copy->witness_start)) {
		note_failure(copy, "write", copy->witness_start, bytes);
	}
}

static void buffer_write(struct copy *copy)
{
	size_t filled = copy->filled;

	copy->filled = 0;
	if (copy->origin_fd < 0 || !filled || !origin_write(copy, 0, filled))
		return;
	for (size_t at = 0; at < filled; at += copy->unit) {
		size_t bytes = MIN(copy->unit, filled - at);

		if (origin_write(copy, at, bytes))
			note_failure(copy, "write", copy->origin_offset + at, bytes);
	}
}

static bool buffer_read(struct copy *copy, uint64_t from, uint64_t to, size_t bytes)
{
	size_t padded = roundup(bytes, copy->unit);

	if (to != copy->origin_offset + copy->filled || copy->filled + padded > BUFFER_BYTES)
		buffer_write(copy);
	if (!copy->filled)
		copy->origin_offset = to;
	if (hs_block_read(copy->cache_fd, copy->buffer + copy->filled, padded, from))
		return false;
	copy->filled += bytes;
	return true;
}

static void piece_copy(struct copy *copy, uint64_t from, uint64_t to, size_t bytes)
{
	if (buffer_read(copy, from, to, bytes))
		return;
	for (size_t at = 0; at < bytes; at += copy->unit)
		if (!buffer_read(copy, from + at, to + at, MIN(copy->unit, bytes - at)))
			note_failure(copy, "read", to + at, MIN(copy->unit, bytes - at));
}

static int run_copy(void *context, const struct hs_dirty_run *run)
{
	uint64_t bytes = run->sectors * HS_SECTOR_BYTES;
	struct copy *copy = context;

	for (uint64_t at = 0; at < bytes; at += BUFFER_BYTES) {
		size_t piece = MIN(BUFFER_BYTES, bytes - at);

		piece_copy(copy, run->cache_sector * HS_SECTOR_BYTES + at,
			   run->origin_sector * HS_SECTOR_BYTES + at, piece);
		copy->done += piece;
		hs_progress_update(&copy->progress, copy->done, copy->total);
	}
	return 0;
}

int64_t hs_offline_copy_dirty(const struct hs_contents *contents, unsigned int volume,
			      int origin_fd, bool witness_last)
{
	const struct hs_header *header = contents->header;
	const struct hs_disk_volume *entry = hs_header_volume(header, volume);
	struct copy copy = {
		.name = entry->name,
		.cache_fd = hs_block_open(&header->device, O_RDONLY),
		.origin_fd = origin_fd,
		.total = contents->totals[volume].dirty_bytes,
	};

	if (copy.cache_fd < 0)
		return hs_error("cannot read %s: %s", header->device.path,
				strerror(-copy.cache_fd));
	copy.unit = MAX(hs_block_sector_bytes(copy.cache_fd), hs_block_sector_bytes(origin_fd));
	if (witness_last && hs_witness_is_within(entry, le64_to_cpu(entry->origin_sectors))) {
		copy.witness_start = le64_to_cpu(entry->witness_sector) * HS_SECTOR_BYTES;
		copy.witness_end = copy.witness_start + le32_to_cpu(entry->witness_bytes);
	}
	copy.buffer = hs_block_buffer(BUFFER_BYTES);
	hs_progress_start(&copy.progress, copy.name);
	hs_contents_walk_dirty(contents, volume, run_copy, &copy);
	buffer_write(&copy);
	if (copy.witness)
		witness_write(&copy);
	complain(&copy);
	hs_progress_erase();
	free(copy.witness);
	free(copy.buffer);
	close(copy.cache_fd);
	return (int64_t)copy.failed;
}
