#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# ext4 and XFS keep every fsynced file, and pass fsck, when both disks lose their write caches.
# timeout: 300
. selftests/vm/crash/lib.sh
. selftests/vm/crash/filesystem-lib.sh

for type in ext4 xfs; do
	cache=$(make_volatile ssd 2M)
	origin=$(make_volatile hdd 304M)
	make_filesystem $type "$origin"
	mount_cached $type "$cache" "$origin"
	: >/tmp/synced
	fsyncer write /mnt/$type >>/tmp/synced &
	wait_until grep -qx 100 /tmp/synced
	last=$(tail -n 1 /tmp/synced)
	message ssd cut "$HOTSET_SEED"
	kill $!
	wait $! || true
	umount /mnt/$type
	dmsetup remove --retry $type
	message ssd on

	check_filesystem $type "$cache" "$origin" "$last"
	dmsetup remove ssd hdd
done
