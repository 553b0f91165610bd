#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each slip at create names the device or flag, and changes nothing.
. selftests/vm/admin/lib.sh

ssd=$(make_disk 16M) disk=$(make_disk 64M) other=$(make_disk 16M)
mkfs.ext4 -q "$disk"
blkio "$other" write 512K 4K 7

refuses "holds a ext4 signature; --force-erase " create fast --cache "$disk" --origin "$ssd"
refuses "$other is not blank; --force-erase " create fast --cache "$other" --origin "$disk"
refuses "cannot be both" create fast --cache "$disk" --origin "$disk" --force
refuses "is too small" create fast --cache "$other" --origin "$disk" --block-size 1M --force
mount "$disk" /mnt
refuses "--origin $disk is mounted on /mnt" create fast --cache "$ssd" --origin "$disk" --force
refuses "--cache $disk is mounted on /mnt" create fast --cache "$disk" --origin "$ssd" --force
umount /mnt
blkio "$other" check 512K 4K 7
assert_blank "$ssd"
assert_eq "$(mapped)" ""
assert_no_records

says "of RAM" create fast --cache "$other" --origin "$disk" --force --block-size 16K
assert_status fast block_size 32
says "is cached on $other" create fast --cache "$other" --origin "$disk"
refuses "choose another name" create fast --cache "$ssd" --origin "$disk"
refuses "in use by /dev/mapper/fast" create second --cache "$ssd" --origin "$disk"
refuses "did you mean 'fast'?" status fsat

says "is stopped" stop fast
refuses "is the origin of fast" create second --cache "$ssd" --origin "$disk"
refuses "holds the stopped cache fast" create second --cache "$other" --origin "$ssd"
refuses "swapped?" create second --cache "$ssd" --origin "$other"
says "No data was lost" remove fast
assert_blank "$other"
assert_no_records
e2fsck -fn "$disk"
