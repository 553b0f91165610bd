#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# md, btrfs and kpartx do not take an origin. It stays hidden while it is suspended, with the old
# and the new rules of lvm2, and when hotsetctl fails.
# timeout: 400
. selftests/vm/udev/lib.sh

need_module raid1
ssd=$(make_disk 4M)

echo "A member of an array"
disk=$(make_loop 8M)
mdadm --create /dev/md0 --quiet --run --metadata 1.2 --level 1 --raid-devices 1 --force "$disk"
udev_settle
udev_control --stop-exec-queue
mdadm --stop --quiet /dev/md0
DM_DISABLE_UDEV=1 hotsetctl create fast --cache "$ssd" --origin "$disk"
DM_DISABLE_UDEV=1 hotsetctl stop fast
udev_control --start-exec-queue
udev_event add "$disk"
assert_hidden "$disk"
assert_eq "$(grep -c ^md /proc/mdstat || true)" 0 "the number of arrays"
blkio "$disk" write 0 1M 0
says "" remove fast

echo "btrfs on md"
mdadm --create /dev/md0 --quiet --run --metadata 1.2 --level 1 --raid-devices 2 \
	"$(make_disk 128M)" missing
mkfs.btrfs -q --nodiscard /dev/md0
udev_event change /dev/md0
assert_ne "$(udev_property /dev/md0 ID_BTRFS_READY)" "" "btrfs's view of the plain array"
says "" create fast --cache "$ssd" --origin /dev/md0
udev_settle
assert_hidden /dev/md0
assert_eq "$(udev_property /dev/md0 ID_BTRFS_READY)" "" "btrfs's view of the origin"
says "" remove fast

echo "A multipath device with a partition"
disk=$(make_disk 8M)
echo , | sfdisk -q "$disk" >/dev/null 2>&1
dmsetup create paths --uuid mpath-disk7 --table "0 $(sectors "$disk") linear $disk 0"
udev_settle
assert_eq "$(mapped)" "paths paths-part1"
dmsetup remove --retry paths-part1
says "" create fast --cache "$ssd" --origin /dev/mapper/paths
says "" stop fast
udev_event change /dev/mapper/paths
assert_hidden /dev/mapper/paths
assert_eq "$(mapped)" paths

stays_hidden_while_suspended() {
	dmsetup suspend paths
	udev_event change /dev/mapper/paths
	assert_hidden /dev/mapper/paths
	dmsetup resume paths
	udev_settle
	assert_hidden /dev/mapper/paths
}

echo "Suspended"
stays_hidden_while_suspended
for rules in /usr/lib/udev/rules.d/*-dm.rules; do
	sed 's/ENV{DM_SUSPENDED}/ENV{.DM_SUSPENDED}/g' "$rules" >"$UDEV_RULES/${rules##*/}"
done
udev_control --reload
stays_hidden_while_suspended
assert_eq "$(udev_property /dev/mapper/paths DM_SUSPENDED)" "" "the old property"

echo "hotsetctl fails"
ln -sf /usr/bin/false /tmp/udev/hotsetctl
udev_event change /dev/mapper/paths
assert_hidden /dev/mapper/paths
