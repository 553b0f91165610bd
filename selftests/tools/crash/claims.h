/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a cache device's log says it holds. A request that misses anywhere may be read from the
 * origin, so only requests that fit these records are sure to show what the cache has.
 */
#ifndef CRASH_CLAIMS_H
#define CRASH_CLAIMS_H

#include "dm-target/format/log.h"
#include "dm-target/format/super.h"
#include "dm.h"

struct claims {
	/* One a slot; none on a blank device. The caller frees them. */
	struct hs_log_record *records;
	uint32_t nr_slots;
	/* How often the log has gone round. */
	uint64_t laps;
};

void claims_read(struct claims *claims, const struct dm_device *cache);

#endif
