#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A failed hit is retried from the origin, and a dead cache device is bypassed without an error.
# kernels: 6.12 debug
. selftests/lib.sh

events() {
	dmsetup info -c --noheadings -o events fast
}

# A work item raises each, after the status has changed.
has_events() {
	(($(events) >= $1))
}

cache=$(make_model ssd instant 4M)
origin=$(make_disk 16M)
blkio "$origin" write 0 8M 1
hotset_create fast "$cache" "$origin" admit all
blkio /dev/mapper/fast bs 64K read 3M 1M
wait_status fast cached_blocks 256
message fast commit
kernel_messages >/dev/null

message ssd fail reads
blkio /dev/mapper/fast check 3M 4K 1 check 3136K 64K 1
assert_status fast health degraded
wait_until has_events 1
message ssd heal

message ssd fail all
blkio /dev/mapper/fast bs 16K write 3M 256K 2 flush check 3M 256K 2 check 3328K 1M 1 fua 6M 4K 3
wait_status fast health failed
wait_until has_events 2
assert_eq "$(events)" 2 "dm events"
assert_le "$(kernel_messages | grep -c hotset)" 2 "lines in the kernel's log"
dmsetup remove fast
blkio "$origin" check 3M 256K 2 check 6M 4K 3

# The device comes back with claims that no longer hold.
message ssd heal
hotset_create fast "$cache" "$origin"
assert_status fast loaded origin_changed
blkio /dev/mapper/fast bs 4K check 3M 256K 2
