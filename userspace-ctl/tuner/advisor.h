/* SPDX-License-Identifier: GPL-2.0 */
/* The tuner's slow half: policy, admission, regions and shares, from the sampled blocks. */
#ifndef HS_TUNER_ADVISOR_H
#define HS_TUNER_ADVISOR_H

#include "tuner/tuner.h"

#define HS_SAMPLES_MAX 256

struct hs_samples {
	size_t count;
	struct hs_trace_ref refs[HS_SAMPLES_MAX];
};

/*
 * Moves the sampled blocks of @extent into @samples, and shortens it. True if
 * that has filled them: empty them and call again.
 */
bool hs_samples_add(struct hs_samples *samples, const struct hs_tuner_plan *plan,
		    struct hs_extent *extent, unsigned int record_flags);

struct hs_advisor;

/* @plan and @host must outlive it. */
struct hs_advisor *hs_advisor_create(const struct hs_tuner_plan *plan, struct hs_tuner_host *host,
				     const struct hs_tuner_view *view);
void hs_advisor_destroy(struct hs_advisor *advisor);

void hs_advisor_observe(struct hs_advisor *advisor, const struct hs_tuner_view *view);
void hs_advisor_run(struct hs_advisor *advisor, const struct hs_samples *samples);

#endif
