/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Taking a tuner's advice. All of it is checked, and none of it outlasts the tuner's file.
 *
 * Hints from the queue are read one at a time, so a caller waits behind at most one.
 */
#ifndef HS_TUNER_ADVICE_H
#define HS_TUNER_ADVICE_H

#include "uapi/ring.h"

struct hs_pool;

int hs_advice_create(struct hs_pool *pool);
void hs_advice_destroy(struct hs_pool *pool);

/* These need hs_config_mutex. A pool has one adviser at a time. */
bool hs_advice_is_taken(struct hs_pool *pool);
void hs_advice_begin(struct hs_pool *pool, const void *adviser);
void hs_advice_end(struct hs_pool *pool);
int hs_advice_set_regions(struct hs_pool *pool, const struct hs_ring_region *regions, u32 count);

/* Sets each hint's result. It takes the pool's lock, and does not sleep. */
int hs_advice_hint(struct hs_pool *pool, const void *adviser, struct hs_ring_hint *hints,
		   u32 count);
/* Under the pool's lock: prints " key=value" words. Returns the length. */
int hs_advice_report(struct hs_pool *pool, char *text, size_t size);

#endif
