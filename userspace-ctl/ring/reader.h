/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a live cache's access rings as one stream. One thread reads; any may advise. */
#ifndef HS_RING_READER_H
#define HS_RING_READER_H

#include <sys/types.h>

#include "dm-target/uapi/select.h"

/* Zero means the default. */
struct hs_reader_options {
	uint32_t flags; /* HS_ATTACH_* */
	uint32_t sample_shift;
	uint64_t memory; /* bytes for all rings together: 4 MiB */
	uint32_t wakeup; /* records in a ring that end a wait: a quarter of it */
	bool *busy; /* set, in place of a message, if another reader advises the pool */
};

struct hs_reader;

/* Fails, with a message, unless @name is a hotset device. */
int hs_cache_number(const char *name, dev_t *number);

/* @name is the device-mapper name. Returns NULL after an error. */
struct hs_reader *hs_reader_open(const char *name, const struct hs_reader_options *options);
void hs_reader_close(struct hs_reader *reader);

/* What was asked for and granted, such as block_sectors and volume. */
const struct hs_ring_attach *hs_reader_layout(const struct hs_reader *reader);

/*
 * Sleeps until there is enough to read, a signal or the timeout. Returns false
 * once the device is gone; its last records can still be read.
 */
bool hs_reader_wait(struct hs_reader *reader, int timeout_ms);

/*
 * Takes the waiting records, merged by time, and returns their number. With sampling, a
 * record is a whole request: hs_ring_samples() tells which of its blocks are in the sample.
 */
size_t hs_reader_read(struct hs_reader *reader, struct hs_ring_record *records, size_t capacity);

/* As of the last read. */
uint64_t hs_reader_lost(const struct hs_reader *reader);
uint64_t hs_reader_filtered(const struct hs_reader *reader);

/* These return 0 or a negative errno, and print nothing. */
int hs_reader_hint(struct hs_reader *reader, struct hs_ring_hint *hints, size_t count);
int hs_reader_set_regions(struct hs_reader *reader, const struct hs_ring_region *regions,
			  size_t count);

/* From now on SIGINT, SIGTERM and SIGHUP only end a wait and make hs_stop_requested() true. */
void hs_stop_on_signals(void);
bool hs_stop_requested(void);

#endif
