// SPDX-License-Identifier: GPL-2.0
#include "tuner/spatial.h"

#include <math.h>
#include <sys/param.h>

#include "policies/arith.h"
#include "util/alloc.h"
#include "util/units.h"

/* Costs are in KiB of transfer. A seek is worth more on most hard disks, so this is cautious. */
#define SEEK_KIB 1024
#define CACHE_READ_KIB 16
/* A prefetched block is also written to the cache, where it displaces another. */
#define PREFETCH_WEIGHT 2

#define WINDOWS 512
#define ENDS 1024
#define READS_PER_ROUND 64
#define DECAY 0.875
/* A strategy must save this share of the cost of the one in use, and of none at all. */
#define MARGIN 0.05

/* KiB to read after a lone miss, and after one that continues an earlier read. */
static const struct strategy {
	uint32_t lone_kib, continuing_kib;
} strategies[] = {
	{ 0, 0 },   { 0, 64 },	 { 0, 256 },  { 0, 1024 },  { 16, 64 },
	{ 32, 32 }, { 32, 256 }, { 64, 512 }, { 128, 128 }, { 256, 1024 },
};

struct prefetch_window {
	struct hs_extent extent;
	uint32_t opened;
};

/* What would have happened under one strategy. */
struct trial {
	uint32_t lone, continuing; /* blocks */
	unsigned int bucket_shift; /* a window is no longer than a bucket */
	struct prefetch_window windows[WINDOWS];
	uint32_t clock; /* blocks that entered the cache */
	uint64_t head;
	double cost;
};

struct hs_spatial {
	struct hs_tuner_host *host;
	double block_kib;
	uint32_t lifetime; /* of a window, on a trial's clock */
	uint64_t ends[ENDS]; /* the block after each recent read */
	struct trial trials[ARRAY_SIZE(strategies)];
	struct trial *chosen;
	unsigned int reads;
};

struct hs_spatial *hs_spatial_create(const struct hs_tuner_plan *plan, struct hs_tuner_host *host)
{
	struct hs_spatial *spatial = hs_calloc(1, sizeof(*spatial));

	spatial->host = host;
	spatial->block_kib = plan->block_sectors / 2.0;
	spatial->lifetime = hs_prefetch_limit(plan->blocks);
	for (size_t i = 0; i < ARRAY_SIZE(strategies); i++) {
		struct trial *trial = &spatial->trials[i];
		uint32_t most = spatial->lifetime / 4;

		trial->lone = MIN(2 * strategies[i].lone_kib / plan->block_sectors, most);
		trial->continuing = MIN(2 * strategies[i].continuing_kib / plan->block_sectors,
					most);
		trial->bucket_shift = hs_log2(2 * MAX(trial->continuing, 1) - 1);
	}
	spatial->chosen = spatial->trials;
	return spatial;
}

void hs_spatial_destroy(struct hs_spatial *spatial)
{
	free(spatial);
}

/* Whole reads of this size: one that is only partly cached goes to the origin after all. */
static uint32_t trial_window(const struct trial *trial, struct hs_extent read, bool continues)
{
	uint32_t blocks = continues ? trial->continuing : trial->lone;

	return blocks - blocks % read.blocks;
}

static struct prefetch_window *trial_bucket(struct trial *trial, uint64_t bucket)
{
	return &trial->windows[hs_mix(bucket) % WINDOWS];
}

static bool trial_covers(const struct hs_spatial *spatial, struct trial *trial,
			 struct hs_extent read)
{
	for (unsigned int back = 0; back < 2; back++) {
		const struct prefetch_window *window =
			trial_bucket(trial, (read.key >> trial->bucket_shift) - back);

		if (read.key >= window->extent.key &&
		    read.key + read.blocks <= window->extent.key + window->extent.blocks &&
		    trial->clock - window->opened < spatial->lifetime)
			return true;
	}
	return false;
}

/* Returns whether the read would have been prefetched. */
static bool trial_access(const struct hs_spatial *spatial, struct trial *trial,
			 struct hs_extent read, bool continues)
{
	struct hs_extent ahead = { read.key + read.blocks, trial_window(trial, read, continues) };

	if (trial_covers(spatial, trial, read)) {
		trial->cost += CACHE_READ_KIB;
		return true;
	}
	/* A head that is past the block makes the difference wrap, and so costs a seek. */
	trial->cost += fmin((double)(read.key - trial->head) * spatial->block_kib, SEEK_KIB) +
		       (read.blocks + PREFETCH_WEIGHT * ahead.blocks) * spatial->block_kib;
	trial->head = ahead.key + ahead.blocks;
	trial->clock += read.blocks + ahead.blocks;
	if (ahead.blocks)
		*trial_bucket(trial, ahead.key >> trial->bucket_shift) =
			(struct prefetch_window){ ahead, trial->clock };
	return false;
}

static void strategy_switch(struct hs_spatial *spatial, struct trial *trial)
{
	spatial->chosen = trial;
	if (trial == spatial->trials)
		hs_tuner_log(spatial->host, "spatial prefetch off: it no longer saves disk time");
	else
		hs_tuner_log(
			spatial->host,
			"spatial prefetch of %.0f KiB, or %.0f KiB in a run: saves %.0f%% of the disk's time",
			trial->lone * spatial->block_kib, trial->continuing * spatial->block_kib,
			100 - 100 * trial->cost / spatial->trials[0].cost);
}

static void round_end(struct hs_spatial *spatial)
{
	struct trial *none = spatial->trials, *best = none;

	for (struct trial *trial = none; trial < none + ARRAY_SIZE(strategies); trial++)
		if (trial->cost < best->cost)
			best = trial;
	if (best->cost < (1 - MARGIN) * spatial->chosen->cost ||
	    (spatial->chosen != none && spatial->chosen->cost >= none->cost))
		strategy_switch(spatial, best);
	for (size_t i = 0; i < ARRAY_SIZE(strategies); i++)
		spatial->trials[i].cost *= DECAY;
}

uint32_t hs_spatial_access(struct hs_spatial *spatial, struct hs_extent read, bool *covered)
{
	uint64_t end = read.key + read.blocks;
	/* Requests that are not aligned to blocks share one with their neighbour. */
	bool continues = spatial->ends[hs_mix(read.key) % ENDS] == read.key ||
			 spatial->ends[hs_mix(read.key + 1) % ENDS] == read.key + 1;

	spatial->ends[hs_mix(end) % ENDS] = end;
	for (size_t i = 0; i < ARRAY_SIZE(strategies); i++) {
		bool in_window = trial_access(spatial, &spatial->trials[i], read, continues);

		if (&spatial->trials[i] == spatial->chosen)
			*covered = in_window;
	}
	if (++spatial->reads % READS_PER_ROUND == 0)
		round_end(spatial);
	return trial_window(spatial->chosen, read, continues);
}
