/* SPDX-License-Identifier: GPL-2.0 */
/* What becomes of a read or a write. io/admission.h decides. */
#ifndef HS_BASE_VERDICT_H
#define HS_BASE_VERDICT_H

#include <linux/types.h>

enum hs_verdict {
	/* Why blocks that are not cached stay out. Where blocks differ, the first here counts. */
	/* The request is part of a long stream. */
	HS_VERDICT_SEQUENTIAL,
	/* The policy, the tuner or the top of the stack has turned a block down. */
	HS_VERDICT_DECLINED,
	/* There is no free slot, or another request is changing the same sectors. */
	HS_VERDICT_PRESSURE,
	/* It covers no whole grain, or its pages do not fit the cache device's sectors. */
	HS_VERDICT_UNALIGNED,
	/* The mode stores no such request, or the cache device has failed. */
	HS_VERDICT_MODE,

	/* It goes to the origin, and a clean copy is stored. */
	HS_VERDICT_STORE,
	/* A write goes to the cache device alone. */
	HS_VERDICT_ABSORB,
	/* The same for a write of a stream, which is to be written behind and then dropped. */
	HS_VERDICT_GATHER,
	/* A read comes from the cache device alone. */
	HS_VERDICT_HIT,
};

static inline bool hs_verdict_absorbs(enum hs_verdict verdict)
{
	return verdict == HS_VERDICT_ABSORB || verdict == HS_VERDICT_GATHER;
}

#endif
