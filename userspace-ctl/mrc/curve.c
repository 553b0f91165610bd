// SPDX-License-Identifier: GPL-2.0
#include "mrc/curve.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "mrc/stack.h"
#include "util/alloc.h"

/* A sampled curve has 2^7 bins for each doubling of the depth; an exact one, a bin a depth. */
#define BIN_BITS 7
#define MAX_DEPTH 0x1p62

/* Each cut of the threshold drops this share of the samples, which pays for the sweep. */
#define CUT_DIVISOR 16

struct hs_curve {
	struct hs_lru_stack stack;
	uint32_t max_samples;
	uint64_t threshold; /* the highest hash that is sampled */
	double input_rate;
	double scale; /* how many blocks each sample stands for */

	/* Weights, scaled to the whole stream. */
	double references;
	double first_references;
	double *bins; /* by depth in the stack */
	size_t bin_count;
};

static void scale_update(struct hs_curve *curve)
{
	curve->scale = 0x1p64 / (double)curve->threshold / curve->input_rate;
}

struct hs_curve *hs_curve_create(uint32_t max_samples)
{
	struct hs_curve *curve = hs_calloc(1, sizeof(*curve));

	hs_lru_stack_init(&curve->stack);
	curve->max_samples = max_samples;
	curve->threshold = UINT64_MAX;
	hs_curve_set_input_rate(curve, 1);
	return curve;
}

void hs_curve_destroy(struct hs_curve *curve)
{
	if (!curve)
		return;
	hs_lru_stack_release(&curve->stack);
	free(curve->bins);
	free(curve);
}

void hs_curve_set_input_rate(struct hs_curve *curve, double rate)
{
	curve->input_rate = rate;
	scale_update(curve);
}

/* SplitMix64's mixer. It must differ from the hash by which the input was sampled. */
static bool is_sampled(void *context, uint64_t key)
{
	const struct hs_curve *curve = context;

	key += 0x9e3779b97f4a7c15ULL;
	key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9ULL;
	key = (key ^ key >> 27) * 0x94d049bb133111ebULL;
	return (key ^ key >> 31) <= curve->threshold;
}

/* The bin of @depth spans 2^this depths. */
static int bin_shift(const struct hs_curve *curve, uint64_t depth)
{
	if (curve->max_samples == HS_CURVE_EXACT || !(depth >> BIN_BITS))
		return 0;
	return 63 - __builtin_clzll(depth) - BIN_BITS;
}

static size_t bin_of(const struct hs_curve *curve, uint64_t depth)
{
	int shift = bin_shift(curve, depth);

	return ((size_t)shift << BIN_BITS) + (depth >> shift);
}

static void reuse_count(struct hs_curve *curve, uint32_t sampled_depth)
{
	size_t bin = bin_of(curve, (uint64_t)MIN(sampled_depth * curve->scale, MAX_DEPTH));

	if (bin >= curve->bin_count) {
		size_t count = bin + bin / 4 + 1;

		curve->bins = hs_realloc(curve->bins, count, sizeof(double));
		memset(curve->bins + curve->bin_count, 0,
		       (count - curve->bin_count) * sizeof(double));
		curve->bin_count = count;
	}
	curve->bins[bin] += curve->scale;
}

void hs_curve_access(struct hs_curve *curve, uint64_t key)
{
	uint32_t depth;

	curve->references += 1 / curve->input_rate;
	if (!is_sampled(curve, key))
		return;
	depth = hs_lru_stack_touch(&curve->stack, key);
	if (depth != HS_LRU_STACK_NEW) {
		reuse_count(curve, depth);
		return;
	}
	curve->first_references += curve->scale;
	while (curve->max_samples != HS_CURVE_EXACT &&
	       curve->stack.ticks.count >= curve->max_samples && curve->threshold >= CUT_DIVISOR) {
		curve->threshold -= curve->threshold / CUT_DIVISOR;
		scale_update(curve);
		hs_lru_stack_filter(&curve->stack, is_sampled, curve);
	}
}

void hs_curve_decay(struct hs_curve *curve, double factor)
{
	curve->references *= factor;
	curve->first_references *= factor;
	for (size_t bin = 0; bin < curve->bin_count; bin++)
		curve->bins[bin] *= factor;
}

/*
 * Divides by the true number of references, not by the sample's estimate of it.
 * They differ mostly by whether a few very hot blocks fell into the sample, and
 * those hit at any size. This is the paper's SHARDS-adj.
 */
double hs_curve_miss_ratio(const struct hs_curve *curve, uint64_t blocks)
{
	uint64_t width = 1ULL << bin_shift(curve, blocks);
	double share = 1 - (double)(blocks % width) / (double)width;
	double misses = curve->first_references;

	if (!blocks || curve->references <= 0)
		return 1;
	for (size_t bin = bin_of(curve, blocks); bin < curve->bin_count; bin++) {
		misses += share * curve->bins[bin];
		share = 1;
	}
	return fmin(misses / curve->references, 1);
}

double hs_curve_references(const struct hs_curve *curve)
{
	return curve->references;
}

uint64_t hs_curve_distinct_blocks(const struct hs_curve *curve)
{
	return (uint64_t)fmin((double)curve->stack.ticks.count * curve->scale + 0.5, MAX_DEPTH);
}

double hs_curve_sampling_rate(const struct hs_curve *curve)
{
	return 1 / curve->scale;
}

size_t hs_curve_memory(const struct hs_curve *curve)
{
	return sizeof(*curve) + hs_lru_stack_memory(&curve->stack) +
	       curve->bin_count * sizeof(double);
}
