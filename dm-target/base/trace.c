// SPDX-License-Identifier: GPL-2.0
#define CREATE_TRACE_POINTS
#include "base/trace.h"

DEFINE_STATIC_KEY_FALSE(hs_accesses_watched);

int hs_trace_watch_accesses(void)
{
	static_branch_inc(&hs_accesses_watched);
	return 0;
}

void hs_trace_unwatch_accesses(void)
{
	static_branch_dec(&hs_accesses_watched);
}
