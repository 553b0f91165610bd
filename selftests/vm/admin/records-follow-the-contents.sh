#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The record follows a new filesystem, so that the true origin is hidden and another is not written.
# timeout: 400
. selftests/vm/admin/lib.sh

ssd=$(make_disk 8M) disk=$(make_model disk instant 16M)
dmsetup rename disk --setuuid enclosure-7

is_recorded() {
	grep -q "content_uuid=$1" /etc/hotset/*.volume
}

# format DEVICE DIGIT
format() {
	mkswap -q -U "${2}0000000-0000-4000-8000-000000000000" "$1" 2>/dev/null
}

format "$disk" 1
says "" create fast --cache "$ssd" --origin "$disk"
format /dev/mapper/fast 2
hotsetctl monitor &
wait_until is_recorded 2
kill $!
wait $! || true
format /dev/mapper/fast 3
says "" stop fast
is_recorded 3

echo "An origin that cannot be read keeps its UUID."
says "" assemble fast
says "" set fast mode=writeback
dirty fast disk 9M 64K 7
message disk fail all
says "" stop fast
message disk heal
is_recorded 3

echo "Another disk with the same identity gets the dirty data only by an order that names it."
blkio "$disk" write 0 end 9
format "$disk" 4
refuses "but other contents" assemble fast --origin-changed keep
refuses "but other contents" recover "$ssd" --force
refuses "give --force" assemble fast --origin "$disk" --origin-changed keep
blkio "$disk" check 9M 64K 9
says "fast runs" assemble fast --origin "$disk" --origin-changed keep --force
