/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each sector of a volume may hold, now and after a power cut.
 *
 * Every write has a version, and fills each sector with a stamp of volume, sector and version.
 * A sector's "floor" is the oldest version that it may still show. Writes that overlap in
 * flight may land in either order; after a discard a sector may show zeroes or any stamp of
 * its own. A write that failed may or may not show. A flush that failed says that any write begun
 * before it ended may be lost, so no later flush speaks for those. All functions may be called from any thread.
 */
#ifndef CRASH_MODEL_H
#define CRASH_MODEL_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

#include "report.h"

#define SECTOR_BYTES 512
#define SECTOR_WORDS (SECTOR_BYTES / sizeof(uint64_t))

#define NO_STAMP UINT64_MAX

enum change_kind {
	CHANGE_DATA,
	CHANGE_ZEROES,
	CHANGE_DISCARD,
	CHANGE_KINDS
};

struct change {
	struct extent extent;
	enum change_kind kind;
	uint32_t version;
	/* The floor of its sectors once it has completed. */
	uint32_t floor;
	struct change *next_in_flight;
};

struct sector_model {
	/* What it held when the epoch began. */
	uint64_t base;
	/* The last version of each kind that was issued. */
	uint32_t issued[CHANGE_KINDS];
	uint32_t floor;
	uint32_t durable_floor;
};

struct model {
	pthread_mutex_t lock;
	uint32_t volume;
	uint32_t sectors;
	uint32_t version;
	/* The version that stands for each sector's base. Earlier stamps are history. */
	uint32_t epoch;
	/* The last version that was begun when a flush failed. */
	uint32_t reported;
	/* In this epoch, reads may miss writes that are not durable. */
	bool loses_writes;
	struct sector_model *state;
	struct change *in_flight;
	/* In order of completion; the first nr_flushed are durable. */
	struct change *completed;
	size_t nr_completed;
	size_t nr_flushed;
};

void model_init(struct model *model, uint32_t volume, uint32_t sectors);
void model_free(struct model *model);
/* Starts an epoch in which each sector durably holds the given stamp. */
void model_settle(struct model *model, const uint64_t *stamps);

/* Takes a change with its extent and kind. For CHANGE_DATA it fills @buffer. */
void model_change_begin(struct model *model, struct change *change, uint64_t *buffer);
void model_change_end(struct model *model, struct change *change);
void model_change_fail(struct model *model, struct change *change);
void model_change_durable(struct model *model, const struct change *change);

size_t model_flush_begin(struct model *model);
void model_flush_end(struct model *model, size_t begun);
void model_flush_fail(struct model *model);

void model_read_begin(struct model *model, struct extent extent, uint32_t *floors);
void model_read_end(struct model *model, struct extent extent, const uint32_t *floors,
		    const uint64_t *buffer);

/* The stamp in one sector's data, which must be whole. */
uint64_t model_stamp_of(const struct model *model, uint32_t sector, const uint64_t *data);
void model_check_survivors(struct model *model, const uint64_t *stamps);
/* Skips the sectors that have NO_STAMP in @before. */
void model_check_same(const struct model *model, const uint64_t *before, const uint64_t *after,
		      const char *when);

#endif
