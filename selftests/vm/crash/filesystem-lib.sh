# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A filesystem on a writeback cache, before and after a crash.

# make_filesystem ext4|xfs DEVICE
make_filesystem() {
	if [[ $1 == ext4 ]]; then
		mkfs.ext4 -q -b 4096 -N 16384 -E nodiscard "$2" 128M
	else
		mkfs.xfs -q -K "$2"
	fi
}

# mount_cached TYPE CACHE ORIGIN: /dev/mapper/TYPE on /mnt/TYPE.
mount_cached() {
	hotset_create "$1" "$2" "$3" mode writeback
	mkdir -p "/mnt/$1"
	mount -t "$1" "/dev/mapper/$1" "/mnt/$1"
}

# check_filesystem TYPE CACHE ORIGIN LAST FILE: through the cache, then fsck of the bare origin.
check_filesystem() {
	mount_cached "$1" "$2" "$3"
	assert_status "$1" loaded recovered
	fsyncer check "/mnt/$1" "$4"
	umount "/mnt/$1"
	message "$1" clean
	wait_status "$1" dirty_blocks 0
	dmsetup remove --retry "$1"
	if [[ $1 == ext4 ]]; then
		e2fsck -fn "$3"
	else
		xfs_repair -n "$3"
	fi
}
