/* SPDX-License-Identifier: GPL-2.0 */
/* Bringing ranges into the cache on an administrator's word, and keeping them there. */
#ifndef HS_CONTROL_PIN_H
#define HS_CONTROL_PIN_H

#include <linux/types.h>

struct hs_volume;

struct hs_residency {
	u64 cached, dirty, pinned;
};

/* These sleep. */
void hs_volume_residency(struct hs_volume *volume, sector_t start, sector_t end,
			 struct hs_residency *sectors);
/* These may take long, so they hold no mutex. They give up if the volume is being suspended. */
int hs_volume_warm(struct hs_volume *volume, sector_t start, sector_t end);
int hs_volume_pin(struct hs_volume *volume, sector_t start, sector_t end);
int hs_volume_unpin(struct hs_volume *volume, sector_t start, sector_t end);

#endif
