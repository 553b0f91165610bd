#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Measures the simulator in references a second of CPU time, reading the trace included.
# Each figure is the best of five runs. Exits 1 if one misses its target.
set -euo pipefail

declare -A target=([lru]=10 [auto]=5)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Skewed reads of a million blocks, $2 blocks a request, in format $1.
generate() {
	awk -v format="$1" -v run="$2" -v references="$3" 'BEGIN {
		srand(1)
		for (i = 0; i < references / run; i++) {
			block = int(rand() ^ 4 * 1000003 / run) * 7919 % int(1000003 / run) * run
			if (format == "blocks")
				print block
			else
				printf "%d,web,0,Read,%.0f,%d,250\n", i * 100, block * 4096, run * 4096
		}
	}'
}

cpu_seconds() {
	local TIMEFORMAT='%U %S'

	for _ in 1 2 3 4 5; do
		{ time build/hotsetctl sim "$@" >/dev/null; } 2>&1
	done | awk '{ print $1 + $2 }' | sort -n | sed -n 1p
}

status=0
printf '%-7s %-11s %-7s %-15s %s\n' FORMAT REFERENCES POLICY 'MILLION/SECOND' TARGET
while read -r format run references; do
	generate "$format" "$run" "$references" >"$scratch/trace"
	for policy in lru auto; do
		seconds=$(cpu_seconds --policy $policy --blocks 100000 "$scratch/trace")
		awk -v f="$format" -v n="$references" -v p=$policy -v s="$seconds" \
			-v goal="${target[$policy]}" 'BEGIN {
			rate = n / s / 1e6
			printf "%-7s %-11d %-7s %-15.1f %d%s\n", f, n, p, rate, goal,
				rate < goal ? " MISSED" : ""
			exit rate < goal
		}' || status=1
	done
done <<-END
	blocks 1 2000000
	blocks 1 8000000
	msr 4 8000000
END
exit $status
