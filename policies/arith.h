/* SPDX-License-Identifier: GPL-2.0 */
/* Integer helpers that read the same in the kernel and outside it. */
#ifndef HS_POLICIES_ARITH_H
#define HS_POLICIES_ARITH_H

#include "env.h"

static inline u32 hs_min(u32 a, u32 b)
{
	return a < b ? a : b;
}

static inline u32 hs_max(u32 a, u32 b)
{
	return a > b ? a : b;
}

/* @a - @b, or 0 if that would be negative. */
static inline u32 hs_excess(u32 a, u32 b)
{
	return a > b ? a - b : 0;
}

static inline u32 hs_percent_of(u32 count, u32 percent)
{
	return count / 100 * percent + count % 100 * percent / 100;
}

/* Rounds down. @value is not 0. */
static inline unsigned int hs_log2(u32 value)
{
	return 31 - __builtin_clz(value);
}

/* 32-bit kernels cannot divide a u64 with the plain operator. */
static inline u64 hs_divide(u64 dividend, u32 divisor)
{
#ifdef __KERNEL__
	return div_u64(dividend, divisor);
#else
	return dividend / divisor;
#endif
}

/* Every bit of the result depends on every bit of @key. */
static inline u64 hs_mix(u64 key)
{
	key = (key + 1) * 0x9e3779b97f4a7c15ULL;
	key = (key ^ key >> 32) * 0xd6e8feb86659fd93ULL;
	return key ^ key >> 32;
}

/* Maps a hash evenly to 0 .. @count - 1, without a division. */
static inline u32 hs_scale(u32 hash, u32 count)
{
	return (u64)hash * count >> 32;
}

#endif
