/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One commit, and what follows if it fails. The committer is the log's work while the pool is
 * active, and the holder of the pool's mutex before and after.
 */
#ifndef HS_METADATA_COMMIT_H
#define HS_METADATA_COMMIT_H

#include <linux/types.h>

struct hs_pool;

/* Returns -EIO if the pool has failed, now or before. */
int hs_commit_run(struct hs_pool *pool);
/* The log's callback: see hs_log_create(). */
bool hs_commit_when_due(struct hs_pool *pool);

#endif
