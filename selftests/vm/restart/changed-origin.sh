#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# If the origin was used alone, clean contents are dropped, and dirty data needs a decision.
. selftests/vm/restart/lib.sh

cache=$(make_model ssd instant 2M)
origin=$(make_model hdd instant 8M)
blkio "$origin" write 0 4M 1

cache_blocks() {
	hotset_create fast "$cache" "$origin" admit all
	blkio /dev/mapper/fast read 3M 64K
	dmsetup remove fast
}

assert_dropped() {
	hotset_create fast "$cache" "$origin"
	assert_eq "$(status fast loaded cached_blocks)" "origin_changed 0"
	blkio /dev/mapper/fast check 3M 64K "$1"
	dmsetup remove fast
}

# A filesystem's superblock changes, and then only a cached block.
cache_blocks
blkio "$origin" write 1K 1K 2
assert_dropped 1
cache_blocks
blkio "$origin" write 3M 64K 3
assert_dropped 3

seed=10
for choice in keep drop; do
	seed=$((seed + 1))
	cache_blocks
	message hdd fail writes
	hotset_create fast "$cache" "$origin" mode writeback
	blkio /dev/mapper/fast write 5M 64K $seed
	dmsetup remove fast
	message hdd heal
	blkio "$origin" write 1K 1K $seed write 3M 64K $seed write 5M 64K 4

	assert_refused "dirty" "origin_changed" "$cache" "$origin" mode writeback
	hotset_create fast "$cache" "$origin" origin_changed $choice
	expected=4
	[[ $choice == drop ]] || expected=$seed
	blkio /dev/mapper/fast check 3M 64K $seed check 5M 64K $expected
	wait_status fast dirty_blocks 0
	dmsetup remove fast
	blkio "$origin" check 5M 64K $expected
done
