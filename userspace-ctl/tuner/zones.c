// SPDX-License-Identifier: GPL-2.0
#include "tuner/zones.h"

#include <math.h>
#include <sys/param.h>

#include "policies/arith.h"
#include "util/alloc.h"

#define ZONES_MAX 256
#define HISTORY_PER_BLOCK 16
#define WAYS 4
/* Fewer references than this tell nothing about a zone. */
#define MIN_REFERENCES 4
/* What the regions plan to fill; the rest is for newcomers and for error. */
#define FILL 0.95
#define KEEP_TOLERANCE 6

enum pattern {
	PATTERN_UNKNOWN,
	PATTERN_OTHER,
	PATTERN_REUSE,
	PATTERN_LOOP,
};

struct zone {
	uint64_t number; /* a key >> the shift */
	/* Decayed counts: LRU hit; LRU missed a known block; the block was new. */
	double near, far, fresh;
	enum pattern pattern;
};

struct visit {
	uint64_t key;
	uint32_t time;
	bool used, repeated;
};

struct hs_zones {
	uint32_t blocks;
	struct hs_cache *lru;
	struct visit *history;
	uint32_t sets;
	uint32_t now;
	double far_count, far_time; /* decayed; their ratio is the loops' period */

	unsigned int shift, finest_shift;
	struct zone at[ZONES_MAX]; /* sorted */
	size_t count;
};

struct hs_zones *hs_zones_create(const struct hs_tuner_plan *plan)
{
	struct hs_cache_config config = { .policy = "lru", .blocks = plan->miniature_blocks };
	struct hs_zones *zones = hs_calloc(1, sizeof(*zones));

	zones->blocks = plan->miniature_blocks;
	zones->lru = hs_must(hs_cache_create(&config));
	zones->sets = zones->blocks * HISTORY_PER_BLOCK / WAYS;
	zones->history = hs_calloc(zones->sets, WAYS * sizeof(struct visit));
	zones->finest_shift = hs_log2(plan->blocks / 8 + 1);
	zones->shift = zones->finest_shift;
	return zones;
}

void hs_zones_destroy(struct hs_zones *zones)
{
	free(zones->history);
	hs_cache_destroy(zones->lru);
	free(zones);
}

/* The zone of @key, or where it would go. */
static struct zone *zone_search(struct hs_zones *zones, uint64_t key)
{
	size_t low = 0, high = zones->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (zones->at[middle].number < key >> zones->shift)
			low = middle + 1;
		else
			high = middle;
	}
	return &zones->at[low];
}

static bool zone_holds(const struct hs_zones *zones, const struct zone *zone, uint64_t key)
{
	return zone < zones->at + zones->count && zone->number == key >> zones->shift;
}

/* There are fewer volumes than zones, so this ends before a zone spans two. */
static void zones_coarsen(struct hs_zones *zones)
{
	size_t kept = 0;

	for (size_t i = 0; i < zones->count; i++) {
		struct zone zone = zones->at[i];

		zone.number /= 2;
		if (kept && zones->at[kept - 1].number == zone.number) {
			kept--;
			zone.near += zones->at[kept].near;
			zone.far += zones->at[kept].far;
			zone.fresh += zones->at[kept].fresh;
		}
		zones->at[kept++] = zone;
	}
	zones->count = kept;
	zones->shift++;
}

static struct zone *zone_get(struct hs_zones *zones, uint64_t key)
{
	struct zone *zone;

	while (zones->count == ZONES_MAX)
		zones_coarsen(zones);
	zone = zone_search(zones, key);
	if (!zone_holds(zones, zone, key)) {
		memmove(zone + 1, zone, (zones->at + zones->count++ - zone) * sizeof(*zone));
		*zone = (struct zone){ .number = key >> zones->shift };
	}
	return zone;
}

/* The entry of @key, or else the one to give up. */
static struct visit *visit_find(struct hs_zones *zones, uint64_t key)
{
	struct visit *set = &zones->history[(size_t)hs_scale(hs_mix(key), zones->sets) * WAYS];
	struct visit *oldest = set;

	for (struct visit *visit = set; visit < set + WAYS; visit++) {
		if (!visit->used || visit->key == key)
			return visit;
		if (zones->now - visit->time > zones->now - oldest->time)
			oldest = visit;
	}
	return oldest;
}

void hs_zones_access(struct hs_zones *zones, uint64_t key)
{
	struct visit *visit = visit_find(zones, key);
	struct zone *zone = zone_get(zones, key);
	bool known = visit->used && visit->key == key;

	if (hs_cache_access(zones->lru, key, false)) {
		zone->near++;
	} else if (known) {
		zone->far++;
		zones->far_count++;
		zones->far_time += zones->now - visit->time;
	} else {
		zone->fresh++;
	}
	*visit =
		(struct visit){ .key = key, .time = zones->now++, .used = true, .repeated = known };
}

static enum pattern zone_pattern(const struct zone *zone)
{
	double references = zone->near + zone->far + zone->fresh;

	if (references < MIN_REFERENCES)
		return zone->pattern;
	if (zone->far > references / 2 && zone->far > 4 * zone->near)
		return PATTERN_LOOP;
	return zone->near > references / 2 ? PATTERN_REUSE : PATTERN_OTHER;
}

static double zones_period(const struct hs_zones *zones)
{
	return fmax(zones->far_count > 0 ? zones->far_time / zones->far_count : 0, zones->blocks);
}

/* How much of the loops fits beside the other blocks that were reused within one period. */
static uint32_t loops_keep(struct hs_zones *zones)
{
	double window = 1.1 * zones_period(zones), looping = 0, reused = 0;

	for (size_t i = 0; i < (size_t)zones->sets * WAYS; i++) {
		const struct visit *visit = &zones->history[i];
		const struct zone *zone;

		if (!visit->used || zones->now - visit->time > window)
			continue;
		zone = zone_search(zones, visit->key);
		if (zone_holds(zones, zone, visit->key) && zone->pattern == PATTERN_LOOP)
			looping++;
		else
			reused += visit->repeated;
	}
	/* A loop never keeps everything: that marks a region with reuse. */
	return (uint32_t)fmin(fmax(FILL * zones->blocks - reused, 0) / (looping + 1) * HS_KEEP_ALL,
			      HS_KEEP_ALL - 1);
}

/* A region runs on over zones that are idle or unknown. */
static void regions_draw(const struct hs_zones *zones, uint32_t keep, struct hs_regions *regions)
{
	enum pattern previous = PATTERN_OTHER;
	struct hs_region *region = NULL;

	for (const struct zone *zone = zones->at; zone < zones->at + zones->count; zone++) {
		uint64_t first = zone->number << zones->shift;

		if (zone->pattern == PATTERN_UNKNOWN)
			continue;
		if (zone->pattern == PATTERN_OTHER) {
			region = NULL;
			continue;
		}
		if (!region || zone->pattern != previous ||
		    hs_trace_key_volume(first) != hs_trace_key_volume(region->first)) {
			if (regions->count == HS_REGIONS_MAX)
				return;
			region = &regions->at[regions->count++];
			region->first = first;
			region->keep = zone->pattern == PATTERN_LOOP ? keep : HS_KEEP_ALL;
		}
		region->last = first + (1ULL << zones->shift) - 1;
		previous = zone->pattern;
	}
}

static bool regions_are_alike(const struct hs_regions *a, const struct hs_regions *b)
{
	for (uint32_t i = 0; a->count == b->count && i < a->count; i++)
		if (a->at[i].first != b->at[i].first || a->at[i].last != b->at[i].last ||
		    abs((int)a->at[i].keep - (int)b->at[i].keep) > KEEP_TOLERANCE)
			return false;
	return a->count == b->count;
}

/* Counts halve every two surveys, but must outlast one turn of a long loop. */
static void zones_age(struct hs_zones *zones)
{
	double decay = exp2(-fmin(0.5, 2.0 * zones->blocks / zones_period(zones)));
	size_t kept = 0;

	for (size_t i = 0; i < zones->count; i++) {
		struct zone *zone = &zones->at[i];

		zone->near *= decay;
		zone->far *= decay;
		zone->fresh *= decay;
		if (zone->near + zone->far + zone->fresh > 0.25)
			zones->at[kept++] = *zone;
	}
	zones->count = kept;
	zones->far_count *= decay;
	zones->far_time *= decay;
	/* The load has narrowed, so start again with finer zones. */
	if (kept < ZONES_MAX / 16 && zones->shift > zones->finest_shift) {
		zones->shift = zones->finest_shift;
		zones->count = 0;
	}
}

bool hs_zones_survey(struct hs_zones *zones, struct hs_regions *regions)
{
	struct hs_regions found = { 0 };

	for (size_t i = 0; i < zones->count; i++)
		zones->at[i].pattern = zone_pattern(&zones->at[i]);
	regions_draw(zones, loops_keep(zones), &found);
	zones_age(zones);
	if (regions_are_alike(&found, regions))
		return false;
	*regions = found;
	return true;
}
