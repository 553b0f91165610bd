#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Dirty data on a failed cache device reads as an error, never as the origin's stale copy.
# soak-kernels: debug
. selftests/lib.sh

cache=$(make_model ssd instant 4M)
origin=$(make_model hdd instant 16M)
blkio "$origin" write 0 8M 1
hotset_create fast "$cache" "$origin" mode writeback
message hdd fail writes
blkio /dev/mapper/fast write 3M 64K 2 flush
# No commit of the module's own may make the next write durable.
message ssd hold flushes
blkio /dev/mapper/fast write 5M 4K 3

message ssd fail all
message ssd release
assert_fails blkio /dev/mapper/fast flush
message hdd heal
for range in "3M 4K" "3M 64K" "2560K 1M" "6145s 1s"; do
	# shellcheck disable=SC2086
	assert_fails blkio /dev/mapper/fast read $range
	assert_contains "$output" "Input/output error"
done
wait_status fast health failed
blkio /dev/mapper/fast check 3136K 64K 1 write 6M 64K 4 check 6M 64K 4
message fast clean
wait_status fast cleaner stuck
assert_status fast dirty_blocks 17
dmsetup remove fast
blkio "$origin" check 3M 64K 1

# What was flushed is still there if the device comes back.
message ssd heal
hotset_create fast "$cache" "$origin" origin_changed keep
blkio /dev/mapper/fast check 3M 64K 2 check 6M 64K 4
