#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Data is right up to the last sector, and nothing outside the target's part of a disk changes.
# kernels: 6.1 6.12
. selftests/vm/devices/lib.sh

is_clean() {
	[[ $(dmsetup status fast) == *" dirty_blocks=0 "* ]]
}

disk=$(make_loop 24M)
losetup -d "$disk"
disk=$(losetup --find --show --partscan /tmp/loop0.img)
blkio "$disk" write 0 end 9 write 63s 8195s 0 write 10001s 24581s 0
addpart "$disk" 1 63 8195
addpart "$disk" 2 10001 24581
cache=${disk}p1 partition=${disk}p2
survives_churn "$cache" "$partition"

front=$(make_disk 1M)
for block_size in 8 64; do
	wipe_cache "$cache"
	dmsetup create fast <<-END
		0 13 linear $front 0
		13 24579 hotset $cache $partition 6 mode writeback admit all block_size $block_size
		24592 100 linear $front 13
	END
	blkio "$partition" write 24579s 2s 7
	blkio $fast bs 37s write 0 200s $block_size write 24400s end $block_size \
		bs 1M check 0 200s $block_size check 24400s end $block_size \
		bs 1s check 24570s end $block_size
	blkio $fast fua 24591s 1s 5 check 24591s 1s 5
	dmsetup message fast 13 clean
	wait_until is_clean
	dmsetup remove fast

	dmsetup create plain <<-END
		0 13 linear $front 0
		13 24579 linear $partition 0
	END
	blkio /dev/mapper/plain check 0 200s $block_size check 24400s 191s $block_size \
		check 24591s 1s 5
	dmsetup remove plain
	blkio "$partition" check 24579s 2s 7
done
blkio "$disk" check 0 63s 9 check 8258s 1743s 9 check 34582s end 9
