#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# On real traces the tuner loses at most 3%, against spatial prefetch alone and against no tuner.
. selftests/cli/sim-lib.sh

need_shared traces
iolog=$PWD/fio-jobs/iolog.py

test_the_graph_costs_real_traces_little() {
	local trace off spatial both

	for trace in block/msr-hm_0.csv lirs/{multi2,multi3,ps}.trace; do
		read -r off spatial both <<<"$(simulate mean_wait_us --tune --admit auto --size 10% \
			--prefetch spatial,both "$traces/$trace")"
		assert_le "${both/./}" $((${spatial/./} * 103 / 100)) "the wait on $trace"
		assert_le "${both/./}" $((${off/./} * 103 / 100)) "the wait on $trace"
	done
}

# Scattered blocks leave the graph alone to guess, and with no think time it can only lose.
test_the_graph_costs_scattered_traces_little() {
	local name off spatial both

	for name in multi2 multi3; do
		HOTSET_TRACES=$traces "$iolog" $name >t
		read -r off spatial both <<<"$(simulate mean_wait_us --tune --admit auto --size 64M \
			--prefetch spatial,both t)"
		assert_le "${both/./}" $((${spatial/./} * 103 / 100)) "the wait on $name"
	done
}

run_cases
