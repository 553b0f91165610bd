/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Samples are fixed places of an origin whose checksums the volume's entry holds, so that a load can
 * tell whether somebody else has written there. The module's own writes must not look like that: a
 * sample is withdrawn first, and taken again once it is quiet. Sets of samples are bit masks.
 */
#ifndef HS_ORIGIN_SAMPLES_H
#define HS_ORIGIN_SAMPLES_H

#include <linux/types.h>

struct hs_volume;

int hs_samples_create(struct hs_volume *volume);
void hs_samples_destroy(struct hs_volume *volume);

/* Returns those in @mask that could be read. It sleeps. */
u32 hs_samples_read(struct hs_volume *volume, u32 mask, u32 *checksums);

/* These need the pool's lock. */
/* As the volume attaches: those that its entry lacks are stale. */
void hs_samples_find_stale(struct hs_volume *volume);
bool hs_samples_any_stale(const struct hs_volume *volume);
/* Returns the commit to wait for before they are written. */
u64 hs_samples_withdraw(struct hs_volume *volume, u32 touched);
/* The stale ones that nobody has written since the last look, or is writing now. */
u32 hs_samples_find_quiet(struct hs_volume *volume);
/* Of those @quiet ones, some were @read. Stores them, unless they have been written since. */
void hs_samples_store(struct hs_volume *volume, u32 quiet, u32 read, const u32 *checksums);

#endif
