/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The slots with dirty data that the cache device would lose along with its write cache.
 *
 * A failed device may have lost that cache, and then shows what such a slot held before: perhaps
 * another block. So its data is written back only after a flush, and is in doubt after a failure.
 */
#ifndef HS_CORE_UNFLUSHED_H
#define HS_CORE_UNFLUSHED_H

#include "policies/policy.h"

struct hs_pool;

/* For a pool that is being loaded, and unloaded. */
int hs_unflushed_create(struct hs_pool *pool);
void hs_unflushed_destroy(struct hs_pool *pool);

/* Flushes the device, and takes out the slots that this has covered. For the committer. */
int hs_unflushed_flush(struct hs_pool *pool);

/* These need the pool's lock. */
/* A write of dirty data to the slot has completed. */
void hs_unflushed_add(struct hs_pool *pool, hs_slot_t slot);
bool hs_unflushed_has(struct hs_pool *pool, hs_slot_t slot);
/* Whether the slot's dirty data must be neither served nor written back. */
bool hs_unflushed_doubts(struct hs_pool *pool, hs_slot_t slot);

#endif
