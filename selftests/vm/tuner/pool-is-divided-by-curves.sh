#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two volumes under LRU end within 2 points of the best fixed split, and the shares go with the tuner.
# machine: icount
# timeout: 300
. selftests/vm/tuner/lib.sh

cache=$(make_disk 4M)
keys=(policy lru admit all thrash_protection off)
hotset_create fast "$cache" "$(make_disk 256M)" "${keys[@]}"
hotset_create other "$cache" "$(make_disk 256M)" "${keys[@]}"
dmsetup create both --table "0 524288 linear $fast 0
524288 524288 linear /dev/mapper/other 0"
blocks=$(status fast total_blocks)
loop=$((blocks * 7 / 10)) wide=$((blocks * 4))

# By turns a loop over 70% of the pool, and random reads over four times the pool.
load() {
	workload "for (i = 0; i < $1 * $loop; i++) {
		print scatter(i % $loop)
		print 65536 + scatter(random($wide))
	}" >/tmp/load
	blkio /dev/mapper/both bs 4K replay /tmp/load
}

hits() {
	echo $(($(status fast read_hits) + $(status other read_hits)))
}

defer cat /tmp/fast.log
load 2
assert_status fast read_hits 0
tuner_start fast --prefetch none
LOAD_SEED=2 load 12
before=$(hits)
LOAD_SEED=3 load 4
permille=$((1000 * ($(hits) - before) / (8 * loop)))
best=$(((1000 + 1000 * (blocks - loop) / wide) / 2))
echo "$permille hits in 1000; the best split gives $best"
assert_ge $permille $((best - 20)) "hits in 1000"
assert_status fast share_floor -ge $loop
kill -KILL $tuner
wait_status fast share_floor 0
