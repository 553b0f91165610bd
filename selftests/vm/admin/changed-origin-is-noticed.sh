#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An origin that was mounted alone costs the clean contents. With dirty data the user decides.
. selftests/vm/admin/lib.sh

ssd=$(make_disk 16M) disk=$(make_model disk instant 64M)
mkfs.ext4 -q "$disk"

use_alone() {
	mount "$disk" /mnt
	echo "$1" >/mnt/file
	umount /mnt
}

says "" create fast --cache "$ssd" --origin "$disk" --mode writeback --admit all
blkio /dev/mapper/fast read 0 1M
wait_status fast cached_blocks 256
says "" stop fast
use_alone first
says "with 0 B cached" assemble fast
says "because the origin had changed" status fast

dirty fast disk 60M 64K 3
says "with 64 KiB dirty, so do not use its origin alone" stop fast
message disk heal
use_alone second
refuses "--origin-changed" assemble fast
refuses "has been used without fast" recover "$ssd"
refuses "may hold dirty data" remove fast
blkio "$disk" check 60M 64K 0
says "" assemble fast --origin-changed keep
blkio /dev/mapper/fast check 60M 64K 3
mount /dev/mapper/fast /mnt
assert_eq "$(</mnt/file)" second
