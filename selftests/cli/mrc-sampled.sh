#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The sampled miss-ratio curve against the exact one, on the large public traces.
. selftests/cli/sim-lib.sh
need_shared traces

test_mean_error_is_under_two_points() {
	local trace

	for trace in "$traces"/arc/*.zst "$traces"/block/*.xz; do
		hotsetctl mrc --csv "$trace" >exact
		hotsetctl mrc --csv --sampled "$trace" >sampled
		awk -F, -v trace="$trace" '
			NR == FNR { exact[$1] = $3; next }
			FNR > 1 && $1 in exact {
				error += $3 > exact[$1] ? $3 - exact[$1] : exact[$1] - $3
				sizes++
			}
			END {
				print trace ": " error / sizes " points over " sizes " sizes"
				exit sizes < 50 || error == 0 || error / sizes > 2
			}' exact sampled
	done
}

run_cases
