#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# SEQ and MQ on the kinds of stream that they were made for.
. selftests/cli/sim-lib.sh

# skewed COUNT BLOCKS STRIDE: random references that favour the low blocks.
skewed() {
	awk -v count="$1" -v blocks="$2" -v stride="$3" 'BEGIN {
		for (x = 1; count--;) {
			x = x * 16807 % 2147483647
			print int((x / 2147483647) ^ 3 * blocks) * stride
		}
	}'
}

# lru_misses BLOCKS: what an LRU cache passes on to the level below.
lru_misses() {
	awk -v room="$1" '
		BEGIN { oldest = 1 }
		{
			if ($1 in used) {
				delete block[used[$1]]
			} else if (room-- <= 0) {
				while (!(oldest in block))
					oldest++
				delete used[block[oldest]]
				delete block[oldest]
			}
			if (!($1 in used))
				print
			used[$1] = NR
			block[NR] = $1
		}'
}

test_seq_is_near_opt_on_a_loop() {
	local blocks lru seq opt

	for _ in {1..30}; do seq 5000; done >t
	for blocks in 500 2500 4000 4900; do
		read -r lru seq opt <<<"$(simulate hit_percent --policy lru,seq,opt --blocks $blocks t)"
		assert_eq "$lru" 0.00
		assert_near "$seq" "$opt" 5 "seq at $blocks blocks"
	done
}

test_seq_equals_lru_without_sequences() {
	skewed 60000 5000 1009 >t
	assert_eq "$(simulate misses --policy seq --blocks 10,300,2000 t)" \
		"$(simulate misses --policy lru --blocks 10,300,2000 t)"
}

test_mq_beats_lru_below_an_lru_cache() {
	local blocks lru mq

	skewed 200000 20000 1 | tee upper | lru_misses 1000 >t
	assert_eq "$(wc -l <t)" "$(simulate misses --policy lru --blocks 1000 upper)"
	for blocks in 500 1000 2000 4000; do
		read -r lru mq <<<"$(simulate hits --policy lru,mq --blocks $blocks t)"
		assert_ge "$mq" $((lru * 11 / 10)) "mq's hits at $blocks blocks, against lru's $lru,"
	done
}

run_cases
