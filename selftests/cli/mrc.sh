#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Miss-ratio curves of traces.
. selftests/cli/sim-lib.sh

test_exact_curve_equals_simulated_lru() {
	awk 'BEGIN { srand(3); for (i = 0; i < 30000; i++) print int(rand() ^ 2 * 3000) }' >t
	hotsetctl mrc --csv --blocks 777 t >curve
	assert_contains "$(pick blocks <curve)" "768 777 832"
	assert_eq "$(pick hit_percent <curve)" \
		"$(simulate hit_percent --policy lru --blocks "$(pick blocks <curve | tr ' ' ,)" t)"
}

test_drawing_and_advice() {
	local text

	for _ in 1 2 3 4; do seq 512; done >t
	text=$(hotsetctl mrc --size 1M - <t)
	assert_contains "$text" "2,048 references to 2 MiB"
	assert_contains "$text" $'2 MiB    25.0  |#############\n'
	assert_contains "$text" "At 1 MiB, 100.0% miss. Half the cache: 100.0%. Twice: 25.0%, or 75% fewer"
	assert_contains "$text" "25.0% are first references"
	assert_contains "$text" "2 MiB gives half of the possible hits"
}

test_no_size_is_drawn_twice() {
	assert_eq "$(seq 513 | hotsetctl mrc - | grep -c '^ *2 MiB ')" 1
}

test_json_and_svg() {
	{ seq 64 && seq 64; } >'<&"'
	assert_eq "$(hotsetctl mrc --json --plot p.svg '<&"' |
		jq -c '[.source, .references, .distinct_blocks, .sampling_rate, .curve[-1].miss_percent]')" \
		'["<&\"",128,64,1,50]'
	assert_contains "$(xmllint --xpath 'string(/)' p.svg)" '<&"'
}

test_sampling_takes_fixed_memory() {
	local blocks

	for disk in {1..12} {1..12}; do echo "1,web,$disk,Read,0,1073741824,1"; done >t
	blocks=$(ulimit -d 20000 && hotsetctl mrc --sampled --json t | jq .distinct_blocks)
	assert_between "$blocks" 3000000 3300000 "the estimate of 3,145,728 blocks"
}

test_bad_input() {
	printf '%s\n' 1 2 x >t
	refuses 1 "t:3: block 'x'" mrc t
	refuses 2 "--size: 'x'" mrc --size x t
	refuses 2 "--samples must be" mrc --samples 0 t
	refuses 2 "does not go with" mrc --exact --sampled t
	refuses 2 "does not go with" mrc --exact --samples 16384 t
}

run_cases
