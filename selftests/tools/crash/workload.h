/* SPDX-License-Identifier: GPL-2.0 */
/* Threads that read, write and administer the loaded targets, and keep the model up to date. */
#ifndef CRASH_WORKLOAD_H
#define CRASH_WORKLOAD_H

#include "rig.h"

struct workload_plan {
	/* It ends after this many requests, or soon after the power goes. */
	uint32_t requests;
	/* From this request on, a promise of durability is followed by a cut. 0 for never. */
	uint32_t cut_from;
	/* Whether the modes may change. */
	bool administer;
	/* Whether to pause now and then until the module's timers have run. */
	bool idle;
	/* Whether to stay within a few blocks, where requests collide and records seldom change. */
	bool narrow;
};

/* Returns how many requests failed. */
uint32_t workload_run(struct rig *rig, const struct workload_plan *plan);

#endif
