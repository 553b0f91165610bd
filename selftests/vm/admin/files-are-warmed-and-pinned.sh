#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# warm, pin, unpin and resident find a file through LVM-like layers. Pins last, and are capped.
. selftests/vm/admin/lib.sh

ssd=$(make_disk 16M) disk=$(make_model disk instant 128M)
says "" create fast --cache "$ssd" --origin "$disk" --mode writearound --policy lru --admit all \
	--sequential-cutoff 0
volume() {
	dmsetup create volume --table "0 65536 linear /dev/mapper/fast 131072
65536 65536 linear /dev/mapper/fast 2048"
}
volume
mkfs.ext4 -q -b 4096 /dev/mapper/volume
mount /dev/mapper/volume /mnt
mkdir /mnt/folder
truncate -s 8M /mnt/{index,folder/{a,b}}
blkio /mnt/index write 0 1M 1 write 4M 1M 1
blkio /mnt/folder/a write 0 1M 2
blkio /mnt/folder/b write 0 2M 3
ln /mnt/folder/{b,link}

says "/mnt/index,fast,2097152,0,0.0,0,0" resident /mnt/index --csv
says "/mnt/index,fast,524288,524288,100.0,0,0" warm /mnt/index --offset 4M --length 512K --csv
says "/mnt/folder,fast,3145728,3145728,100.0,0,0" warm /mnt/folder --csv
says "/mnt/index,fast,2097152,2097152,100.0,0,2097152" pin /mnt/index --csv
# Otherwise the module reads the origin's samples some seconds after they were written.
message fast commit
message disk reset
blkio /mnt/folder/b check 0 2M 3
assert_status disk reads 0

refuses "pins may take half" pin fast --offset 100M --length 7M
assert_status fast pinned_blocks 512
refuses "give --length" warm fast
refuses "past the end" warm fast --offset 127M --length 2M
refuses "does not say where files lie" warm /tmp
refuses "neither a cache" resident "$disk"

umount /mnt
dmsetup remove volume
says "" stop fast
says "" assemble
blkio /dev/mapper/fast read 96M 32M
volume
mount /dev/mapper/volume /mnt
says "" resident /mnt/index --json
holds '.[0] | .cached_percent == 100 and .pinned_bytes == 2097152'
says "" unpin /mnt/index --length 1M
assert_status fast pinned_blocks 256
says "" unpin fast
assert_status fast pinned_blocks 0
