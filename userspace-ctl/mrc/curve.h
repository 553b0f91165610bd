/* SPDX-License-Identifier: GPL-2.0 */
/*
 * LRU's miss ratio at every cache size, from one pass over the references.
 *
 * An exact curve remembers every block. A sampled one follows SHARDS
 * (Waldspurger and others, FAST 2015): it keeps the blocks whose hash is under
 * a threshold, and lowers the threshold whenever it has too many.
 */
#ifndef HS_MRC_CURVE_H
#define HS_MRC_CURVE_H

#include <stddef.h>
#include <stdint.h>

#define HS_CURVE_EXACT 0
#define HS_CURVE_DEFAULT_SAMPLES 16384

struct hs_curve;

/* @max_samples bounds the blocks remembered, and so the memory, unless HS_CURVE_EXACT. */
struct hs_curve *hs_curve_create(uint32_t max_samples);
void hs_curve_destroy(struct hs_curve *curve);

/* Says that the references are already a sample, by block, at @rate in (0, 1]. */
void hs_curve_set_input_rate(struct hs_curve *curve, double rate);

void hs_curve_access(struct hs_curve *curve, uint64_t key);

/* Weighs all references so far by @factor, so that the curve follows a changing load. */
void hs_curve_decay(struct hs_curve *curve, double factor);

/* From 0 to 1; first references count as misses. */
double hs_curve_miss_ratio(const struct hs_curve *curve, uint64_t blocks);

/* Scaled up to the whole stream. */
double hs_curve_references(const struct hs_curve *curve);
uint64_t hs_curve_distinct_blocks(const struct hs_curve *curve);

/* The share of all blocks that is being followed. */
double hs_curve_sampling_rate(const struct hs_curve *curve);

size_t hs_curve_memory(const struct hs_curve *curve);

#endif
