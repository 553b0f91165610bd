// SPDX-License-Identifier: GPL-2.0
/* The tuner's division of a pool, against every fixed split of two LRU caches. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "policies/arith.h"
#include "tuner/shares.h"

#define BLOCKS 1280
#define REFERENCES 20000

/* Reads over @blocks: in a loop, or at random. */
struct load {
	uint32_t blocks;
	bool loops;
};

static uint32_t granted[2];

static void ignore_log(struct hs_tuner_host *host, const char *text)
{
}

static void grant(struct hs_tuner_host *host, unsigned int volume, uint32_t blocks)
{
	granted[volume] = blocks;
}

static double hit_ratio(struct load load, uint32_t share)
{
	if (share >= load.blocks)
		return 1;
	return load.loops ? 0 : (double)share / load.blocks;
}

static void divide(const struct load *loads, uint32_t least, uint32_t most)
{
	struct hs_tuner_host host = { .log = ignore_log, .set_share = grant };
	struct hs_tuner_view view = { .policy = "lru",
				      .volumes = { { 1, least, most }, { 1, 0, BLOCKS } } };
	struct hs_tuner_plan plan = { .blocks = BLOCKS, .block_sectors = 8 };
	struct hs_shares *shares;

	hs_tuner_plan_complete(&plan, HS_TUNER_DEFAULT_MEMORY);
	plan.sample_shift = 0;
	shares = hs_shares_create(&plan, &host);
	hs_shares_observe(shares, &view);
	granted[0] = HS_NO_SHARE;
	granted[1] = HS_NO_SHARE;
	for (uint64_t i = 1; i <= REFERENCES; i++) {
		for (unsigned int volume = 0; volume < 2; volume++) {
			uint64_t step = loads[volume].loops ? i : hs_mix(2 * i + volume);

			hs_shares_access(shares, hs_trace_key(volume, step % loads[volume].blocks));
		}
		if (i % BLOCKS == 0)
			hs_shares_divide(shares);
	}
	hs_shares_destroy(shares);
}

static void division_is_near_the_best(void **state)
{
	static const struct load cases[][2] = {
		{ { 900, true }, { 5000, false } },   { { 900, true }, { 900, true } },
		{ { 1000, false }, { 3000, false } }, { { 2000, true }, { 1200, false } },
		{ { 300, true }, { 700, true } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct load *loads = cases[i];
		double hits;

		divide(loads, 0, BLOCKS);
		assert_true((uint64_t)granted[0] + granted[1] <= BLOCKS);
		hits = hit_ratio(loads[0], granted[0]) + hit_ratio(loads[1], granted[1]);
		for (uint32_t first = 0; first <= BLOCKS; first++) {
			double fixed = hit_ratio(loads[0], first) +
				       hit_ratio(loads[1], BLOCKS - first);

			assert_true(hits / 2 >= fixed / 2 - 0.02);
		}
	}
}

static void bounds_hold(void **state)
{
	static const struct load useless[] = { { 5000, true }, { 2000, false } };
	static const struct load greedy[] = { { 1280, false }, { 5000, false } };

	divide(useless, 320, BLOCKS);
	assert_int_equal(granted[0], 320);
	assert_int_equal(granted[1], BLOCKS - 320);
	divide(greedy, 0, 640);
	assert_int_equal(granted[0], 640);
	assert_int_equal(granted[1], 640);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(division_is_near_the_best),
		cmocka_unit_test(bounds_hold),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
