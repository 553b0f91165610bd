#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Devices that were loaded over a disk without a volatile cache drop flushes. Each way into
# writeback reloads them, at any depth.
# kernels: 6.1 6.12
# timeout: 300
. selftests/vm/admin/holders-lib.sh
need_module dm-crypt

disk=$(make_disk 16M) ssd=$(make_model ssd instant 8M)
key=$(printf 'a%.0s' {1..63})1

open_holders() {
	linear middle /dev/mapper/vol
	dmsetup create top --table "0 32768 crypt aes-xts-plain64 $key 0 /dev/mapper/middle 0"
	assert_fails takes_flushes top
}

# assert_flushes_arrive SEED, then closes the holders.
assert_flushes_arrive() {
	assert_status vol mode writeback
	takes_flushes middle
	takes_flushes top
	message ssd reset
	blkio /dev/mapper/top check 1M 4K $(($1 - 1)) write 1M 4K "$1" flush
	assert_status ssd flushes -gt 0
	dmsetup remove top middle
}

linear vol "$disk"
open_holders
blkio /dev/mapper/top write 1M 4K 1
says "in writeback mode" attach vol --cache "$ssd" --mode writeback --admit all
assert_flushes_arrive 2
says "" detach vol

echo "By set"
open_holders
says "" attach vol --cache "$ssd" --admit all
says "" set vol mode=writeback
assert_flushes_arrive 3

echo "By assemble"
says "" clean vol
says "" stop vol
linear vol "$disk"
open_holders
says "runs on" assemble
assert_flushes_arrive 4
says "" remove vol
dmsetup remove vol

echo "In what a detach has left"
says "" create vol --cache "$ssd" --origin "$disk"
says "" detach vol
open_holders
says "in writeback mode" attach vol --cache "$ssd" --mode writeback --admit all
assert_flushes_arrive 5
says "" detach vol

echo "Under md and a loop device, which always take flushes"
need_module raid1
need_module loop
linear middle /dev/mapper/vol
mdadm --create /dev/md0 --quiet --run --metadata 1.2 --level 1 --raid-devices 2 \
	/dev/mapper/middle missing
loop=$(losetup --find --show /dev/md0)
says "in writeback mode" attach vol --cache "$ssd" --mode writeback --admit all
takes_flushes middle
message ssd reset
blkio "$loop" write 1M 4K 6 flush
assert_status ssd flushes -gt 0
losetup -d "$loop"
mdadm --quiet --stop /dev/md0
