#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A demotion that a write overtakes, on either side of its read, never leaves the old data below.
# kernels: 6.12 debug
. selftests/vm/stacks/lib.sh

disk=$(make_model disk instant 64M)
top_cache=$(make_model nvme instant 4M)
lower_cache=$(make_model ssd instant 8M)

# Leaves the first block the oldest of a full top level.
prepare() {
	wipe_cache "$top_cache"
	wipe_cache "$lower_cache"
	blkio "$disk" write 0 8M 1
	load_stack mode "$1" sequential_cutoff 0
	blkio $top bs 64K read 0 4K read 4K $((($(status top total_blocks) - 1) * 4))K
	settle top lower
}

# The second use of a block promotes it. Both come from the lower level, not the top's device.
promote() {
	blkio $top read 6M 4K
	settle top lower
	blkio $top read 6M 4K
}

check_and_remove() {
	settle top lower
	blkio $top check 0 4K "$1"
	message top clean
	wait_status top dirty_blocks 0
	dmsetup remove top
	blkio $lower check 0 4K "$1"
	dmsetup remove lower
}

prepare writethrough
promote
wait_status top demoted_blocks 1
settle top lower
assert_eq "$(resident_percent top 0 4K) $(resident_percent lower 0 4K)" "0 100" "undisturbed"
check_and_remove 1

for mode in writethrough writeback; do
	for hold in hold hold_completion; do
		prepare $mode
		message nvme $hold reads
		promote
		wait_status nvme held 1
		message nvme pass
		blkio $top write 0 4K 2
		message nvme release
		check_and_remove 2
	done
done

# A failed read of the top's device must not be stored below.
prepare writethrough
message nvme fail reads
promote
wait_status top cache_errors 1
message nvme heal
settle top lower
assert_eq "$(resident_percent lower 0 4K)" 0 "after a failed read"
check_and_remove 1
