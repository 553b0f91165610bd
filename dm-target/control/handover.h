/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Getting ready for a table that knows nothing of the cache.
 *
 * Device-mapper resumes a new table before it destroys the old one, and lets no target refuse a
 * suspend. So a suspend is the last chance to act, and each one that has no hotset table waiting
 * to follow must be taken for the end.
 */
#ifndef HS_CONTROL_HANDOVER_H
#define HS_CONTROL_HANDOVER_H

#include <linux/types.h>

struct hs_volume;

/* If another program owns the device, writes all dirty data back. It holds no mutex meanwhile. */
void hs_handover_write_back(struct hs_volume *volume);
/* The same once requests have ended. It tries for some seconds. */
void hs_handover_write_rest_back(struct hs_volume *volume);

/* These need the pool's mutex. */
/* The volume has stopped: voids its clean claims for any load. They stay good in memory. */
void hs_handover_begin(struct hs_volume *volume);
/* The cache goes on, or is removed, and no other table has run. */
void hs_handover_cancel(struct hs_volume *volume);
/* The volume is about to detach. */
void hs_handover_end(struct hs_volume *volume, bool retires);

#endif
