#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A cache device that holds anything else is refused and not touched.
# soak-kernels: debug
. selftests/vm/cache/lib.sh

make_pair 8M 16M

# is_left_alone [REASON]
is_left_alone() {
	message ssd reset
	refused "${1:-not blank}" hotset_create fast $ssd $origin
	[[ ! -e $fast ]] || fail "a refused table left a device"
	assert_eq "$(status ssd writes discards zeroes) $(status origin writes)" "0 0 0 0" \
		"changes to the devices"
	wipe_cache $ssd
}

mkfs.ext4 -q $ssd
is_left_alone

# Where md and btrfs start, our second superblock's place, and both ends of the first MiB.
for offset in 4096 65536 131072 0 1048575; do
	printf x | dd of=$ssd bs=1 seek=$offset conv=fsync status=none
	is_left_alone
done

# A device that cannot be read is not known to be blank.
message ssd fail reads 1024 8
is_left_alone "cannot be read"
message ssd heal

# The two devices in the wrong order.
blkio $origin write 0 end 1
refused "not blank" hotset_create fast $origin $ssd
blkio $origin check 0 end 1

hotset_create fast $ssd $origin
assert_status fast loaded new
