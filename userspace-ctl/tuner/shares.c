// SPDX-License-Identifier: GPL-2.0
#include "tuner/shares.h"

#include <math.h>
#include <sys/param.h>

#include "mrc/curve.h"
#include "util/alloc.h"
#include "util/units.h"

#define UNITS 128
#define CURVE_SAMPLE_BYTES 128
#define DECAY 0.85
/* First references hide the shape of a young curve. */
#define WARMUP_DIVISIONS 2
/* A new division must save this share of all references. */
#define MARGIN 0.005
/* The cost of an uneven division, so that spare room is spread and covers sampling error. */
#define EVENNESS 0.002

struct member {
	unsigned int volume;
	struct hs_tuner_volume bounds;
	unsigned int least, most; /* units */
	unsigned int units; /* in force */
	double misses[UNITS + 1];
};

struct hs_shares {
	const struct hs_tuner_plan *plan;
	struct hs_tuner_host *host;
	struct hs_curve *curves[HS_TUNER_VOLUMES];
	struct member members[HS_TUNER_VOLUMES];
	size_t count;
	unsigned int divisions;
	bool in_force;
	bool keeps_part_of_loops;
};

struct hs_shares *hs_shares_create(const struct hs_tuner_plan *plan, struct hs_tuner_host *host)
{
	struct hs_shares *shares = hs_calloc(1, sizeof(*shares));

	shares->plan = plan;
	shares->host = host;
	return shares;
}

static void curves_drop(struct hs_shares *shares)
{
	for (size_t i = 0; i < HS_TUNER_VOLUMES; i++) {
		hs_curve_destroy(shares->curves[i]);
		shares->curves[i] = NULL;
	}
}

void hs_shares_destroy(struct hs_shares *shares)
{
	curves_drop(shares);
	free(shares);
}

static bool members_match(const struct hs_shares *shares, const struct hs_tuner_view *view)
{
	size_t count = 0;

	for (unsigned int volume = 0; volume < HS_TUNER_VOLUMES; volume++) {
		const struct member *member = &shares->members[count];

		if (!view->volumes[volume].sectors)
			continue;
		if (count++ == shares->count || member->volume != volume ||
		    memcmp(&member->bounds, &view->volumes[volume], sizeof(member->bounds)) != 0)
			return false;
	}
	return count == shares->count;
}

static void members_list(struct hs_shares *shares, const struct hs_tuner_view *view)
{
	uint64_t blocks = shares->plan->blocks;

	shares->count = 0;
	for (unsigned int volume = 0; volume < HS_TUNER_VOLUMES; volume++) {
		const struct hs_tuner_volume *bounds = &view->volumes[volume];

		if (bounds->sectors)
			shares->members[shares->count++] = (struct member){
				.volume = volume,
				.bounds = *bounds,
				.least = MIN(bounds->min_blocks, blocks) * UNITS / blocks,
				.most = MIN(bounds->max_blocks, blocks) * UNITS / blocks,
			};
	}
}

static bool policy_keeps_part_of_loops(const char *spec)
{
	static const char *const names[] = { HS_DEFAULT_POLICY, "lirs", "clockpro" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strncmp(spec, names[i], strlen(names[i])))
			return true;
	return false;
}

void hs_shares_observe(struct hs_shares *shares, const struct hs_tuner_view *view)
{
	const struct hs_tuner_plan *plan = shares->plan;

	shares->keeps_part_of_loops = policy_keeps_part_of_loops(view->policy);
	if (!shares->host->set_share || members_match(shares, view))
		return;
	if (shares->in_force)
		hs_tuner_log(shares->host, "shares cleared: the volumes or their bounds changed");
	for (size_t i = 0; shares->in_force && i < shares->count; i++)
		shares->host->set_share(shares->host, shares->members[i].volume, HS_NO_SHARE);
	shares->in_force = false;
	shares->divisions = 0;
	curves_drop(shares);
	members_list(shares, view);
	for (size_t i = 0; shares->count > 1 && i < shares->count; i++) {
		uint64_t samples = plan->curve_bytes / CURVE_SAMPLE_BYTES / shares->count;
		struct hs_curve *curve = hs_curve_create(MIN(samples, 1 << 20));

		hs_curve_set_input_rate(curve, ldexp(1, -(int)plan->sample_shift));
		shares->curves[shares->members[i].volume] = curve;
	}
}

void hs_shares_access(struct hs_shares *shares, uint64_t key)
{
	struct hs_curve *curve = shares->curves[hs_trace_key_volume(key)];

	if (curve)
		hs_curve_access(curve, key);
}

static uint64_t units_blocks(const struct hs_shares *shares, unsigned int units)
{
	return (uint64_t)shares->plan->blocks * units / UNITS;
}

/*
 * The curves are LRU's. A policy that keeps part of a loop gets the straight line
 * to the foot of each cliff instead, which is the curve's convex hull.
 */
static void misses_flatten(const struct hs_shares *shares, struct member *member,
			   const struct hs_curve *curve)
{
	double *misses = member->misses, references = hs_curve_references(curve);

	for (unsigned int units = UNITS; units <= 8 * UNITS; units += UNITS / 8) {
		double there = references * hs_curve_miss_ratio(curve, units_blocks(shares, units));

		for (unsigned int from = 0; from < UNITS; from++) {
			double slope = (there - misses[from]) / (units - from);

			misses[UNITS] = fmin(misses[UNITS], misses[from] + slope * (UNITS - from));
		}
	}
	for (unsigned int from = 0; from < UNITS; from++)
		for (unsigned int to = from + 2; to <= UNITS; to++)
			misses[from + 1] =
				fmin(misses[from + 1],
				     misses[from] + (misses[to] - misses[from]) / (to - from));
}

/* Returns all members' references. */
static double members_measure(struct hs_shares *shares)
{
	double total = 0;

	for (struct member *member = shares->members; member < shares->members + shares->count;
	     member++) {
		struct hs_curve *curve = shares->curves[member->volume];
		double references = hs_curve_references(curve);

		for (unsigned int units = 0; units <= UNITS; units++)
			member->misses[units] = references *
						hs_curve_miss_ratio(curve,
								    units_blocks(shares, units));
		if (shares->keeps_part_of_loops)
			misses_flatten(shares, member, curve);
		total += references;
		hs_curve_decay(curve, DECAY);
	}
	return total;
}

/* Fills @units. False if the minimums alone exceed the pool. */
static bool division_find(const struct hs_shares *shares, double references, unsigned int *units)
{
	/* The least cost of the members so far with at most so many units. */
	double best[UNITS + 1] = { 0 };
	uint8_t choice[HS_TUNER_VOLUMES][UNITS + 1];
	unsigned int left = UNITS;

	for (size_t i = 0; i < shares->count; i++) {
		const struct member *member = &shares->members[i];
		double cost[UNITS + 1];

		for (unsigned int own = 0; own <= UNITS; own++)
			cost[own] = member->misses[own] + EVENNESS * references * (UNITS - own) *
								  (UNITS - own) / UNITS / UNITS;
		for (int total = UNITS; total >= 0; total--) {
			double least = INFINITY;

			choice[i][total] = 0;
			for (int own = (int)member->least; own <= MIN(total, (int)member->most);
			     own++) {
				if (best[total - own] + cost[own] < least) {
					least = best[total - own] + cost[own];
					choice[i][total] = own;
				}
			}
			best[total] = least;
		}
	}
	if (isinf(best[UNITS]))
		return false;
	for (size_t i = shares->count; i--; left -= units[i])
		units[i] = choice[i][left];
	return true;
}

static void member_assign(struct hs_shares *shares, struct member *member, unsigned int units,
			  double references)
{
	uint64_t blocks = MAX(units_blocks(shares, units), member->bounds.min_blocks);

	member->units = units;
	hs_tuner_log(shares->host,
		     "volume %u gets %s: its curve gives %.1f%% hits on %.0f%% of the references",
		     member->volume,
		     hs_size_text(blocks * shares->plan->block_sectors * HS_SECTOR_BYTES).text,
		     member->misses[0] > 0 ? 100 - 100 * member->misses[units] / member->misses[0] :
					     0,
		     100 * member->misses[0] / references);
	shares->host->set_share(shares->host, member->volume, blocks);
}

void hs_shares_divide(struct hs_shares *shares)
{
	unsigned int units[HS_TUNER_VOLUMES];
	double references, saved = 0;

	if (shares->count < 2)
		return;
	references = members_measure(shares);
	if (shares->divisions < WARMUP_DIVISIONS) {
		shares->divisions++;
		return;
	}
	if (references <= 0 || !division_find(shares, references, units))
		return;
	for (size_t i = 0; i < shares->count; i++) {
		const struct member *member = &shares->members[i];

		saved += member->misses[member->units] - member->misses[units[i]];
	}
	if (saved < MARGIN * references)
		return;
	for (size_t i = 0; i < shares->count; i++)
		if (!shares->in_force || units[i] != shares->members[i].units)
			member_assign(shares, &shares->members[i], units[i], references);
	shares->in_force = true;
}
