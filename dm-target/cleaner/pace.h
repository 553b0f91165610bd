/* SPDX-License-Identifier: GPL-2.0 */
/* How much of the origin's time the cleaner takes. Calls need the pool's lock. */
#ifndef HS_CLEANER_PACE_H
#define HS_CLEANER_PACE_H

#include <linux/types.h>

struct hs_volume;

enum hs_pace {
	/* As fast as the devices go. */
	HS_PACE_FULL,
	/* Until a request needs the origin. */
	HS_PACE_IDLE,
	/* A little at a time, between the requests that need the origin. */
	HS_PACE_SHARED,
};

struct hs_pacer {
	unsigned long pause_end;
};

/* Returns how many jiffies to wait, or zero and the pace of a batch to start now. */
unsigned long hs_pace_choose(struct hs_volume *volume, const struct hs_pacer *pacer, bool draining,
			     enum hs_pace *pace);
/* A batch has just ended, after @busy jiffies. */
void hs_pace_note_batch(struct hs_volume *volume, struct hs_pacer *pacer, unsigned long busy);

#endif
