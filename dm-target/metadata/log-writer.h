/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Turning slots' states into pages of the log. It is for the committer alone.
 *
 * Half of each page is for the slots that have changed. The other half is for the sweep, which
 * restates all slots in turn, over and over, so that the pages before its start can be reused.
 * Pages go out in bundles, each after a flush.
 */
#ifndef HS_METADATA_LOG_WRITER_H
#define HS_METADATA_LOG_WRITER_H

#include "format/log.h"

struct hs_pool;

int hs_log_writer_create(struct hs_pool *pool);
void hs_log_writer_destroy(struct hs_pool *pool);
/* Where the next page goes. It starts at the beginning of an empty log. */
void hs_log_writer_move(struct hs_pool *pool, const struct hs_log_position *position);

/* These return 0 once what they wrote is durable, or -EIO. */
/* At least one page, and the records of all slots that had changed when it was called. */
int hs_log_writer_write_changes(struct hs_pool *pool);
/* Restates every slot, and moves the superblock's tail there in memory. No volume may run. */
int hs_log_writer_sweep(struct hs_pool *pool);

#endif
