#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# ext4, XFS and btrfs on a writeback cache keep their files through fstrim, which frees blocks.
# timeout: 400
. selftests/vm/devices/lib.sh

declare -A checkers=([ext4]="e2fsck -fn" [xfs]="xfs_repair -n" [btrfs]="btrfs check")
dd if=/dev/urandom of=/tmp/data bs=1M count=3 status=none
for filesystem in ext4 xfs btrfs; do
	need_module $filesystem
	disk=$(make_disk 320M)
	"mkfs.$filesystem" -q "$disk"
	hotset_create fast "$(make_disk 32M)" "$disk" mode writeback admit all sequential_cutoff 0
	mount -t $filesystem $fast /mnt
	for name in kept gone also-gone; do
		cp /tmp/data /mnt/$name
	done
	sync -f /mnt
	rm /mnt/*gone
	umount /mnt
	mount -t $filesystem $fast /mnt

	before=$(status fast cached_blocks)
	fstrim /mnt
	assert_status fast cached_blocks -lt $((before - 1000))
	cmp /tmp/data /mnt/kept
	umount /mnt
	drain
	dmsetup remove fast

	${checkers[$filesystem]} "$disk" >/tmp/check.log 2>&1 || fail "$(</tmp/check.log)"
	mount -t $filesystem -o ro "$disk" /mnt
	cmp /tmp/data /mnt/kept
	umount /mnt
done
