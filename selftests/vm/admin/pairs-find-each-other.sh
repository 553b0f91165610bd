#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two equal pairs swap their names. Each finds its partner, a crossed pair is refused, and an
# origin whose SSD is late cannot be mounted.
. selftests/vm/admin/lib.sh

plug() {
	losetup --find --show "/tmp/$1"
}

need_module loop
truncate -s 16M /tmp/ssd{1,2}
truncate -s 32M /tmp/disk{1,2}
for pair in 1 2; do
	mkfs.ext4 -q /tmp/disk$pair
	says "" create pair$pair --cache "$(plug ssd$pair)" --origin "$(plug disk$pair)" --mode writeback
	blkio /dev/mapper/pair$pair write 30M 64K $pair
done
says "" stop --all
losetup -D
forget_boot

disk2=$(plug disk2) ssd2=$(plug ssd2) disk1=$(plug disk1)
says "HOTSET_NAME=pair1" identify "$disk1"
assert_contains "$output" HOTSET_HIDE=1
assert_contains "$output" HOTSET_ASSEMBLE=1
says "HOTSET_ROLE=cache" identify "$ssd2"
refuses "cannot create pair2" assemble pair2 --origin "$disk1"
refuses "give --force" assemble pair2 --origin "$disk1" --origin-changed keep
forget_boot
says "pair1 waits for its cache device" assemble --auto
assert_eq "$(mapped)" "pair1-hotset-hold pair2"
assert_fails mount "$disk1" /mnt
says "" identify "$disk2" --json
holds '.role == "origin" and .hide and (.assemble | not)'

ssd1=$(plug ssd1)
says "pair1 runs on $ssd1 and $disk1" assemble --auto
assert_eq "$(mapped)" "pair1 pair2"
blkio /dev/mapper/pair1 check 30M 64K 1
blkio /dev/mapper/pair2 check 30M 64K 2
says HOTSET_ROLE=cached identify /dev/mapper/pair1
[[ $output != *HIDE* ]] || fail "a cached device is hidden"

echo "Another machine has no records, and sees the SSD first"
says "" stop --all
losetup -d "$disk1"
rm -r /etc/hotset /run/hotset
says "pair1" list --scan
says "pair1 waits for its origin" assemble --auto
says HOTSET_ASSEMBLE=1 identify "$(plug disk1)"
says "pair1 runs" assemble --auto
blkio /dev/mapper/pair1 check 30M 64K 1
