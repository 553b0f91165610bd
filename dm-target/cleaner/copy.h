/* SPDX-License-Identifier: GPL-2.0 */
/* Moving a batch's dirty parts from the cache device to the origin, in runs of neighbours. */
#ifndef HS_CLEANER_COPY_H
#define HS_CLEANER_COPY_H

#include <linux/types.h>

struct hs_batch;
struct hs_volume;

struct hs_copier *hs_copier_create(void);
void hs_copier_destroy(struct hs_copier *copier);
/* Room for two samples, which is free between batches. */
void *hs_copier_buffer(struct hs_copier *copier);

/* Sets each block's "written" parts. It may stop early, and then moves batch->reached back. */
void hs_copy_batch(struct hs_volume *volume, struct hs_batch *batch);
/* Writes the spared sectors, which lie in block @i. Returns their data, or NULL if that failed. */
const void *hs_copy_spared(struct hs_volume *volume, struct hs_batch *batch, u32 i);

#endif
