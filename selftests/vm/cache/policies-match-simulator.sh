#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# For each policy, a trace replayed through the module gives the simulator's hit ratio within one
# point. Guest time counts instructions, so that the host's load cannot move the result.
# machine: icount
# timeout: 300
. selftests/vm/cache/lib.sh

# A skewed set that moves halfway, a loop larger than the cache, and blocks seen once. All lie in
# runs, which SEQ looks for. The seed is fixed because auto breaks ties by slot number, and so
# matches only closely.
awk 'BEGIN {
	srand(1)
	for (turn = 0; turn < 120; turn++) {
		for (i = 0; i < 25; i++)
			print (turn < 60 ? 1000 : 2000) + int(600 * rand() * rand() * rand())
		for (i = 0; i < 20; i++)
			print 4000 + looped++ % 400
		for (i = 0; i < 5; i++)
			print 6000 + fresh++
	}
}' >/tmp/trace
references=$(wc -l </tmp/trace)

make_model ssd instant 2M
make_model origin hdd 64M

# compare ADMIT POLICY...
compare() {
	local admit=$1 policy expected misses

	make_fast
	hotsetctl sim --csv --policy "$(tr ' ' , <<<"${*:2}")" --admit "$admit" \
		--blocks "$(status fast total_blocks)" /tmp/trace >/tmp/sim.csv
	for policy in "${@:2}"; do
		expected=$(awk -F, -v policy="$policy" '
			NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i }
			$column["policy"] == policy { print $column["misses"] }' /tmp/sim.csv)
		make_fast policy "$policy" sequential_cutoff 0
		message fast admit "$admit"
		blkio $fast bs 4K replay /tmp/trace
		misses=$(status fast read_misses)
		echo "$policy, admit $admit: $misses misses of $references, $expected in the simulator"
		assert_status fast read_hits $((references - misses))
		((100 * (misses - expected) <= references && 100 * (expected - misses) <= references)) ||
			differing+=" $policy/$admit"
	done
}

differing=
names=$(list_policies)
read -r -a policies <<<"$names"
compare all "${policies[@]}"
# "admit reuse" is left out: its history is sized by the device's blocks, metadata included, so on
# a device this small it is longer than the simulator's, and the two differ by four points.
compare auto auto
assert_eq "$differing" "" "the list of those more than a point away"
