#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# From a bad cold allocation, each phase ends within 2 points of the best fixed one.
# machine: icount
# timeout: 300
. selftests/vm/tuner/lib.sh

hotset_create fast "$(make_model ssd instant 3M)" "$(make_model hdd instant 256M)"
blocks=$(status fast total_blocks)
loop=$((blocks * 5 / 4))
: >/tmp/all

# phase NAME: runs /tmp/phase, and compares its end with the simulator's best.
phase() {
	local tail=$((4 * loop)) best hits

	cat /tmp/phase >>/tmp/all
	head -n -$tail /tmp/phase >/tmp/start
	tail -n $tail /tmp/phase >/tmp/end
	blkio $fast bs 4K replay /tmp/start
	hits=$(hit_permille /tmp/end 4K)
	best=$(hotsetctl sim --csv --blocks "$blocks" --warmup $(($(wc -l </tmp/all) - tail)) \
		--policy lirs:cold=1,lirs:cold=10,lirs:cold=30,lirs:cold=60,lirs:cold=90 /tmp/all |
		awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
			{ if ($at["hit_percent"] > best) best = $at["hit_percent"] }
			END { print int(10 * best) }')
	echo "$1: $hits hits in 1000 with $(status fast policy admit); best fixed $best"
	assert_ge "$hits" $((best - 20)) "hits in 1000 at the end of $1"
}

defer cat /tmp/fast.log
message fast tune policy lirs:cold=60
message fast tune admit all
tuner_start fast --prefetch none
load_loop 0 $loop $((16 * loop)) >/tmp/phase
phase "the loop"
load_moving 2000 $((blocks * 7 / 10)) $((20 * loop)) >/tmp/phase
phase "the moving set"
load_loop 30000 $loop $((16 * loop)) >/tmp/phase
phase "the second loop"

message fast policy lru
message fast admit all
sleep 3
blkio $fast bs 4K replay /tmp/end replay /tmp/end
assert_contains "$(</tmp/fast.log)" "policy lru stays" "the log"
assert_eq "$(status fast policy admit)" "lru all" "the settings"
tuner_stop
