#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The default policy against six well-known ones, as libCacheSim runs them, on public traces.
. selftests/cli/sim-lib.sh
need_shared expected
need_shared traces

test_auto_has_the_best_mean_and_is_never_far_behind() {
	local trace blocks rivals

	tail -n +2 "$expected/field.csv" | while IFS=, read -r trace blocks rivals; do
		echo "$trace,$blocks,$(simulate hit_percent --policy auto --blocks "$blocks" \
			"$traces/$trace"),${rivals%,*}"
	done | awk -F, '
		{
			sum += $3
			for (i = 4; i <= NF; i++)
				if ($i - $3 > 3) {
					print $1 " at " $2 " blocks: " $3 " against " $i
					behind = 1
				}
		}
		END {
			print "the mean of " NR " rows is " sum / NR
			exit behind || NR != 31 || sum / NR < 47.5
		}'
}

# Other sizes, and the last three traces, had no part in choosing its constants.
test_auto_beats_s3fifo_elsewhere() {
	simulate policy,hit_percent --policy auto,s3fifo --size 3%,20% \
		"$traces"/{arc/{OLTP,P3}.lis.zst,block/{cloudphysics.csv.xz,msr-hm_0.csv}} \
		"$traces"/mem/{sixpack,bzip}.trace.gz |
		awk -F, -v RS=' ' '
			{ sum[$1] += $2 }
			END {
				print "auto: " sum["auto"] / 12 ", s3fifo: " sum["s3fifo"] / 12
				exit NR != 24 || sum["auto"] <= sum["s3fifo"]
			}'
}

run_cases
