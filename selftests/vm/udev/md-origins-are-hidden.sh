#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An md array that is an origin stays hidden: its filesystem's links lead to the cache, and LVM
# waits for the cache and its dirty data.
# timeout: 400
. selftests/vm/udev/lib.sh

need_module raid1
ssd=$(make_loop 8M) leg=$(make_disk 24M)
mdadm --create /dev/md0 --quiet --run --metadata 1.2 --level 1 --raid-devices 2 "$leg" missing
mkfs.ext4 -q -L data /dev/md0
udev_settle
says "" create fast --cache "$ssd" --origin /dev/md0
udev_settle
assert_hidden /dev/md0
assert_link /dev/disk/by-label/data /dev/mapper/fast
assert_link "/dev/disk/by-uuid/$(udev_property /dev/md0 ID_FS_UUID)" /dev/mapper/fast
says "" remove fast
udev_settle
assert_not_hidden /dev/md0
assert_link /dev/disk/by-label/data /dev/md0

echo "LVM on md, at a boot where the SSD is late"
blkio /dev/md0 write 0 1M 0
vgcreate -qq -s 1M vg /dev/md0
lvcreate -qq -an -Zn -L 8M -n home vg
udev_settle
vgchange -qq -an vg
says "" create fast --cache "$ssd" --origin /dev/md0 --mode writeback
udev_settle
blkio /dev/mapper/fast write 2M 64K 7 flush
udev_settle
vgchange -qq -an vg
udev_settle
says "" stop fast
udev_settle
image=$(losetup --noheadings --output BACK-FILE "$ssd")
losetup -d "$ssd"
mdadm --stop --quiet /dev/md0
udev_settle
forget_boot
rm -rf /run/lvm

mdadm --assemble --quiet --run /dev/md0 "$leg"
udev_run_assemblies
assert_hidden /dev/md0
assert_eq "$(mapped)" fast-hotset-hold
losetup --find "$image"
udev_run_assemblies
assert_eq "$(mapped)" "fast vg-home"
assert_contains "$(dmsetup deps -o devname vg-home)" "(fast)" "what the volume lies on"
blkio /dev/mapper/fast check 2M 64K 7
