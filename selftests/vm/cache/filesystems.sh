#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# ext4 and XFS survive a copy in each mode, a comparison and fsck, and so does the bare origin.
# machine: smp
# timeout: 240
. selftests/vm/cache/lib.sh

mkdir /tmp/files
cp -r policies /tmp/files/
blkio "$(make_brd 4M)" write 0 end 1
head -c 3000001 /dev/ram0 >/tmp/files/large
modes=(writethrough writeback writearound passthrough)
make_pair 2M 48M
# With these three, mkfs.xfs makes a filesystem below 300 MB.
export TEST_DIR=1 TEST_DEV=1 QA_CHECK_FS=1

check_ext4() {
	e2fsck -fn "$1"
}

check_xfs() {
	xfs_repair -n "$1"
}

compare_copies() {
	mount -t "$filesystem" -o ro "$1" /mnt
	for mode in "${modes[@]}"; do
		diff -r /tmp/files "/mnt/$mode"
	done
	umount /mnt
	"check_$filesystem" "$1"
}

for filesystem in ext4 xfs; do
	need_module $filesystem
	blkio $origin discard 0 end
	make_fast
	mkfs -t $filesystem -q $fast
	mount -t $filesystem $fast /mnt
	for mode in "${modes[@]}"; do
		message fast mode "$mode"
		cp -r /tmp/files "/mnt/$mode"
		sync -f /mnt
		drop_page_cache
		diff -r /tmp/files "/mnt/$mode"
	done
	umount /mnt
	message fast mode writethrough
	compare_copies $fast
	assert_status fast read_hits -gt 0
	assert_status fast evicted_blocks -gt 0

	drain
	cmp $fast $origin
	dmsetup remove fast
	compare_copies $origin
done
