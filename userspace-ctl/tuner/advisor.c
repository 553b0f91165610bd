// SPDX-License-Identifier: GPL-2.0
#include "tuner/advisor.h"

#include <sys/param.h>

#include "tuner/contest.h"
#include "tuner/shares.h"
#include "tuner/zones.h"
#include "util/alloc.h"
#include "util/units.h"

/* Time is counted in references: a round is half a cache's worth. */
#define ROUND_MIN_REFERENCES 256
#define ROUNDS_PER_SURVEY 4

struct hs_advisor {
	const struct hs_tuner_plan *plan;
	struct hs_tuner_host *host;
	struct hs_contest *contest;
	struct hs_zones *zones;
	struct hs_shares *shares;

	struct hs_regions regions;
	bool regions_in_force;
	size_t round_left;
	unsigned int rounds;
};

bool hs_samples_add(struct hs_samples *samples, const struct hs_tuner_plan *plan,
		    struct hs_extent *extent, unsigned int record_flags)
{
	/* No policy gets to see a stream that bypasses the cache. */
	if (record_flags & HS_RECORD_STREAM && !(record_flags & HS_RECORD_HIT))
		return false;
	for (; extent->blocks && samples->count < HS_SAMPLES_MAX; extent->blocks--, extent->key++)
		if (hs_ring_samples(hs_trace_key_volume(extent->key),
				    hs_trace_key_offset(extent->key), plan->sample_shift))
			samples->refs[samples->count++] = (struct hs_trace_ref){
				.key = extent->key,
				.write = record_flags & HS_RECORD_WRITE,
			};
	return samples->count == HS_SAMPLES_MAX;
}

static size_t round_length(const struct hs_tuner_plan *plan)
{
	return MAX(plan->miniature_blocks / 2, ROUND_MIN_REFERENCES);
}

struct hs_advisor *hs_advisor_create(const struct hs_tuner_plan *plan, struct hs_tuner_host *host,
				     const struct hs_tuner_view *view)
{
	struct hs_advisor *advisor = hs_calloc(1, sizeof(*advisor));

	advisor->plan = plan;
	advisor->host = host;
	advisor->contest = hs_contest_create(plan, host, &advisor->regions);
	advisor->zones = hs_zones_create(plan);
	advisor->shares = hs_shares_create(plan, host);
	advisor->round_left = round_length(plan);
	hs_advisor_observe(advisor, view);
	return advisor;
}

void hs_advisor_destroy(struct hs_advisor *advisor)
{
	hs_shares_destroy(advisor->shares);
	hs_zones_destroy(advisor->zones);
	hs_contest_destroy(advisor->contest);
	free(advisor);
}

static void regions_describe(struct hs_advisor *advisor)
{
	uint64_t block_bytes = (uint64_t)advisor->plan->block_sectors * HS_SECTOR_BYTES;
	uint64_t loop_bytes = 0, reuse_bytes = 0;
	unsigned int loops = 0, keep = 0;

	for (uint32_t i = 0; i < advisor->regions.count; i++) {
		const struct hs_region *region = &advisor->regions.at[i];
		uint64_t bytes = (region->last - region->first + 1) * block_bytes;

		if (region->keep == HS_KEEP_ALL) {
			reuse_bytes += bytes;
		} else {
			loop_bytes += bytes;
			loops++;
			keep = region->keep;
		}
	}
	hs_tuner_log(
		advisor->host,
		"regions: %u with reuse (%s) are always admitted; %u that loop (%s) keep %.0f%%",
		advisor->regions.count - loops, hs_size_text(reuse_bytes).text, loops,
		hs_size_text(loop_bytes).text, hs_percent(keep, HS_KEEP_ALL));
}

static void regions_publish(struct hs_advisor *advisor, bool changed)
{
	static const struct hs_regions none;
	bool wanted = hs_contest_wants_regions(advisor->contest);

	if (wanted == advisor->regions_in_force && !(wanted && changed))
		return;
	if (wanted)
		regions_describe(advisor);
	advisor->host->set_regions(advisor->host, wanted ? &advisor->regions : &none);
	advisor->regions_in_force = wanted;
}

void hs_advisor_observe(struct hs_advisor *advisor, const struct hs_tuner_view *view)
{
	hs_contest_observe(advisor->contest, view);
	hs_shares_observe(advisor->shares, view);
	regions_publish(advisor, false);
}

static void round_end(struct hs_advisor *advisor)
{
	bool changed = false;

	hs_contest_judge(advisor->contest);
	if (++advisor->rounds % ROUNDS_PER_SURVEY == 0) {
		changed = hs_zones_survey(advisor->zones, &advisor->regions);
		hs_shares_divide(advisor->shares);
	}
	regions_publish(advisor, changed);
	advisor->round_left = round_length(advisor->plan);
}

void hs_advisor_run(struct hs_advisor *advisor, const struct hs_samples *samples)
{
	for (size_t done = 0; done < samples->count;) {
		size_t count = MIN(samples->count - done, advisor->round_left);

		hs_contest_run(advisor->contest, samples->refs + done, count);
		advisor->round_left -= count;
		for (; count; count--, done++) {
			hs_zones_access(advisor->zones, samples->refs[done].key);
			hs_shares_access(advisor->shares, samples->refs[done].key);
		}
		if (!advisor->round_left)
			round_end(advisor);
	}
}
