/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded choices, by Steele, Lea and Flood's SplitMix64. Each thread has its own state. */
#ifndef CRASH_RANDOM_H
#define CRASH_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define random_pick(array) ((array)[random_below(ARRAY_SIZE(array))])

extern __thread uint64_t random_state;

static inline uint64_t random_next(void)
{
	uint64_t bits = random_state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

static inline uint32_t random_below(uint32_t limit)
{
	return random_next() % limit;
}

static inline bool random_percent(uint32_t percent)
{
	return random_below(100) < percent;
}

#endif
