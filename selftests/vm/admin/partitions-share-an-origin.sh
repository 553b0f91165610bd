#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# No other name for the sectors of an origin gets a second cache, or becomes a cache device.
# stop takes unused partition mappings with it.
# timeout: 400
. selftests/vm/admin/lib.sh

disk=$(make_loop 32M) ssd=$(make_disk 8M) spare=$(make_disk 8M) spare2=$(make_disk 8M)
printf 'label: dos\n,12M\n,12M\n' | sfdisk -q --no-reread --no-tell-kernel "$disk"
partx --add "$disk"
# They would outlast the loop device's file, and meet the next test.
defer partx --delete "$disk"

# is_taken DEVICE TEXT: in either role.
is_taken() {
	refuses "$2" create second --cache "$spare" --origin "$1" --force
	refuses "$2" create second --cache "$1" --origin "$spare" --force
}

refuses "overlaps the origin" create fast --cache "${disk}p1" --origin "$disk" --force
refuses "overlaps the origin" create fast --cache "$disk" --origin "${disk}p1" --force

echo "A whole disk"
says "" create fast --cache "$ssd" --origin "$disk" --mode writeback
window=$(losetup --find --show --offset 1M "$disk")
is_taken "$window" "the origin of fast"
is_taken "${disk}p1" "${disk}p1"

kpartx -a /dev/mapper/fast
dmsetup mknodes
mkfs.ext4 -q /dev/mapper/fast1
mount /dev/mapper/fast1 /mnt
refuses "in use by /dev/mapper/fast1, which is mounted on /mnt" stop fast
assert_eq "$(mapped)" "fast fast1 fast2"
umount /mnt
says "" create upper --cache "$spare2" --origin /dev/mapper/fast2
says "fast is stopped" stop --all
assert_eq "$(mapped)" ""

is_taken "${disk}p1" "origin"
is_taken "$window" "origin"
losetup -d "$window"
dmsetup create bare --table "0 8192 linear ${disk}p2 0"
refuses "overlaps the origin of fast" attach bare --cache "$spare" --force
dmsetup remove bare
says "" assemble fast
says "" remove fast
says "" detach upper
e2fsck -fn "${disk}p1"

echo "A partition"
says "" create fast --cache "$ssd" --origin "${disk}p1" --mode writeback
is_taken "$disk" "$disk"
says "" stop fast
is_taken "$disk" "origin"
says "" create neighbour --cache "$spare2" --origin "${disk}p2"
says "" remove neighbour
partx --delete "$disk"
refuses "overlaps the origin of fast" create second --cache "$spare" --origin "$disk"
partx --add "$disk"
says "" remove fast

echo "An origin that only its samples tell from another"
raw=$(make_disk 8M) unrelated=$(make_disk 8M)
blkio "$raw" write 0 end 3
blkio "$unrelated" write 0 end 4
says "" create fast --cache "$ssd" --origin "$raw" --mode writeback
says "" stop fast
is_taken "$raw" "origin"
says "" create neighbour --cache "$spare2" --origin "$unrelated"
says "" remove neighbour
says "" remove fast

echo "A cache device in a partition"
origin=$(make_model origin instant 16M)
says "" create fast --cache "${disk}p2" --origin "$origin" --mode writeback --admit all --force
dirty fast origin 1M 64K 2
says "" stop fast
refuses "overlaps ${disk}p2, which holds the stopped cache fast with 64 KiB of dirty data" \
	create second --cache "$disk" --origin "$spare" --force
assert_blank "$spare"
e2fsck -fn "${disk}p1"

echo "A cache in a partition goes when the disk around it becomes a cache device"
says "" create inner --cache "${disk}p1" --origin "$raw" --force
says "" stop inner
says "" create outer --cache "$disk" --origin "$unrelated" --force --erase-dirty-data
says "" stop outer
refuses "no cache device holds" assemble inner
says "outer runs" assemble outer
says "" remove outer
