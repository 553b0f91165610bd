/* SPDX-License-Identifier: GPL-2.0 */
/* Rebuilding the index, the counts and the policy's ranking from the log. */
#ifndef HS_METADATA_REPLAY_H
#define HS_METADATA_REPLAY_H

struct hs_pool;

/* Under the mutex of a pool that is being loaded. It writes nothing. */
int hs_pool_replay(struct hs_pool *pool);

#endif
