#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Between the callers' misses the cleaner writes several nearby blocks for one seek, but not many.
# machine: icount
. selftests/lib.sh

origin=$(make_model hdd hdd 256M)
hotset_create fast "$(make_disk 16M)" "$origin" mode writeback sequential_cutoff 0 \
	dirty_high 90 dirty_low 89

writes=() misses=()
for ((block = 0; block < 1200; block++)); do
	writes+=(write $((block * 64))K 4K 1)
done
for ((block = 0; block < 100; block++)); do
	misses+=(read $((250 - block))M 4K)
done
blkio /dev/mapper/fast "${writes[@]}"

message fast dirty_low 1
message fast dirty_high 2
elapsed_us=$(blkio /dev/mapper/fast "${misses[@]}" time)
# With a seek for each block, it would be about one for each of the 100 misses.
assert_status fast cleaned_blocks -ge 500
assert_le "$elapsed_us" $((100 * 25000)) "microseconds for 100 misses"

message fast clean
wait_status fast dirty_blocks 0
blkio "$origin" "${writes[@]/write/check}"
