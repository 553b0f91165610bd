/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CRASH_VERIFY_H
#define CRASH_VERIFY_H

#include "rig.h"

struct findings {
	uint64_t cached_blocks;
	uint64_t dirty_blocks;
	uint64_t most_log_laps;
};

/*
 * With the power off and nothing loaded: checks what survived against the model, and that it
 * stays the same when the caches are emptied. Fills in each volume's survivors, and adds to
 * @findings. The disks keep nothing of this, so the next load recovers from the same cut.
 */
void verify_after_cut(struct rig *rig, struct findings *findings);

#endif
