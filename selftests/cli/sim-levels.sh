#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# `hotsetctl sim --levels` against the figures of the ULC paper, and with several clients.
. selftests/cli/sim-lib.sh

# uniform BLOCKS REFERENCES, loop BLOCKS PASSES: traces of the numbers of 4 KiB blocks.
uniform() {
	awk -v blocks="$1" -v count="$2" 'BEGIN {
		for (state = 1; count--;) {
			state = state * 48271 % 2147483647
			print int(state / 2147483647 * blocks)
		}
	}'
}

loop() {
	awk -v blocks="$1" -v passes="$2" \
		'BEGIN { for (i = 0; i < blocks * passes; i++) print i % blocks }'
}

# expect SCHEME KEY VALUE TOLERANCE, in results.csv.
expect() {
	assert_near "$(grep -E "^trace,|,$1," results.csv | pick "$2")" "$3" "$4" "$2 of $1"
}

test_three_levels_match_the_papers_random_case() {
	uniform 65536 2000000 >random.trace
	hotsetctl sim --csv --levels 50M,50M,50M --warmup 10% random.trace >results.csv
	expect independent level1_hit_percent 19.5 0.15
	expect independent level2_hit_percent 1.7 0.15
	expect independent level3_hit_percent 0.3 0.15
	expect independent level1_demotion_percent 0 0
	for level in 1 2 3; do
		expect unified "level${level}_hit_percent" 19.5 0.15
		expect ulc "level${level}_hit_percent" 19.5 0.15
	done
	expect unified level1_demotion_percent 80.5 0.15
	expect unified level2_demotion_percent 60.9 0.15
	# 1 ms for 80.5% twice over, 0.2 ms for 60.9% twice over, and 10 ms for 41.4%.
	expect unified access_ms 5.99 0.02
}

test_a_loop_is_not_demoted_by_ulc() {
	loop 3000 30 >loop.trace
	hotsetctl sim --csv --levels 8000K,8000K --warmup 10% loop.trace >results.csv
	expect unified level1_demotion_percent 100 0
	expect unified level2_hit_percent 100 0
	expect ulc level1_demotion_percent 0 1.99
	expect ulc level1_hit_percent 66.67 0.5
	expect ulc hit_percent 100 0.5
	expect independent hit_percent 0 0
}

test_a_loop_longer_than_the_stack_passes_through() {
	loop 8000 20 >loop.trace
	hotsetctl sim --csv --levels 8000K,8000K --warmup 10% loop.trace >results.csv
	expect ulc hit_percent 50 0.5
	expect unified hit_percent 0 0
}

test_a_new_loop_replaces_an_old_one() {
	{ loop 4000 2 && loop 3900 24 | sed 's/^/1000/'; } >shift.trace
	hotsetctl sim --csv --levels 8000K,8000K --warmup 50% shift.trace >results.csv
	expect ulc hit_percent 100 1
}

test_a_shared_level_follows_demand() {
	uniform 1200 200000 >small.trace
	uniform 4500 200000 >large.trace
	hotsetctl sim --csv --scheme ulc --levels 4000K,16000K --clients --warmup 20% \
		small.trace large.trace >results.csv
	# Half of the lower level each would give the larger client 67%.
	assert_near "$(grep -E '^trace,|^large' results.csv | pick hit_percent)" 100 1 "large"
	assert_near "$(grep -E '^trace,|^small' results.csv | pick hit_percent)" 100 1 "small"
}

test_a_loop_takes_over_from_a_client_that_has_stopped() {
	loop 5000 1 >early.trace
	loop 4500 40 >late.trace
	hotsetctl sim --csv --scheme ulc --levels 4000K,16000K --clients --warmup 50% \
		early.trace late.trace >results.csv
	assert_near "$(grep -E '^trace,|^late' results.csv | pick hit_percent)" 100 2 "late"
}

test_bad_stacks_are_refused() {
	loop 10 2 >t.trace
	refuses 2 "2 or 3 sizes" sim --levels 1M t.trace
	refuses 2 "2 or 3 sizes" sim --levels 1M,1M,1M,1M t.trace
	refuses 2 "one time for each" sim --levels 1M,1M --costs 1 t.trace
	refuses 2 "'fast' is not a time" sim --levels 1M,1M --costs 1,fast t.trace
	refuses 2 "exclusive" sim --levels 1M,1M --scheme exclusive t.trace
}

run_cases
