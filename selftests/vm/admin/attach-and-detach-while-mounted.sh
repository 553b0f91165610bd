#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A mounted device gains and loses its cache under a writer. Detach writes only what is dirty.
. selftests/vm/admin/lib.sh

ssd=$(make_disk 32M) disk=$(make_model disk instant 128M)
dmsetup create home --uuid TEST-home --table "0 131072 linear $disk 131072
131072 131072 linear $disk 0"
table=$(dmsetup table home)
mkfs.ext4 -q -b 4096 /dev/mapper/home
mount /dev/mapper/home /mnt
truncate -s 2M /mnt/busy
(
	for ((seed = 1; ; seed++)); do
		blkio /mnt/busy write 0 256K $seed flush check 0 256K $seed
		[[ ! -e /tmp/enough ]] || exit 0
		sleep 0.2
	done
) &

says "in writeback mode" attach /dev/mapper/home --cache "$ssd" --mode writeback
seq 100000 >/mnt/file
sync
assert_status home cached_blocks -gt 100
refuses "already has a cache" attach home --cache "$(make_disk 8M)"
says "runs without a cache again" detach home
touch /tmp/enough
wait $!
assert_eq "$(dmsetup table home)" "$table"
assert_eq "$(mapped)" "disk home"
assert_blank "$ssd"
umount /mnt
e2fsck -fn /dev/mapper/home

# At the next boot the device's owner brings it back bare, and it is held until the SSD is there.
ssd=$(make_model ssd instant "$ssd")
says "" attach home --cache "$ssd" --admit all
blkio /dev/mapper/home read 0 1M
wait_status home cached_blocks 256
says "is stopped" stop home
dmsetup create home --uuid TEST-home --table "$table"
forget_boot
message ssd fail reads
says "waits for its cache device" assemble --auto
assert_fails mount /dev/mapper/home /mnt
message ssd heal
says "with 1 MiB cached" assemble --auto
message disk reset
says "No data was lost" detach home
assert_status disk writes 0
mount /dev/mapper/home /mnt
seq 100000 | cmp - /mnt/file

dmsetup create lv --uuid LVM-test --table "0 16384 linear $(make_disk 8M) 0"
refuses "belongs to LVM" attach lv --cache "$ssd" --mode writeback
refuses "use 'hotsetctl create'" attach /dev/nullb0 --cache "$ssd"
