#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two disks report the same identity and hold filesystems made alike. The one that is not the
# origin is neither started on, hidden nor held; also where 0.1.0 made the cache and its record.
# timeout: 400
. selftests/vm/admin/lib.sh

need_module loop
need_module raid0
zero=md:00000000-0000-0000-0000-000000000000

# array NUMBER DISK: its metadata is kept outside the kernel, as that of firmware RAID is.
array() {
	local md=/sys/block/md$1/md member

	[[ -d $md ]] || echo "md$1" >/sys/module/md_mod/parameters/new_array
	echo external:test >"$md/metadata_version"
	echo raid0 >"$md/level"
	echo 1 >"$md/raid_disks"
	echo 65536 >"$md/chunk_size"
	stat -L -c %Hr:%Lr "$2" >"$md/new_dev"
	member=("$md"/dev-*)
	echo 16384 >"${member[0]}/size"
	echo 0 >"${member[0]}/slot"
	echo active >"$md/array_state"
	assert_eq "md:$(<"$md/uuid")" $zero
}

# The device-mapper devices besides the model disk.
caches() {
	mapped | sed 's/ \?real//; s/^ //'
}

is_left_alone() {
	says "" identify "$1"
	[[ $output != *HOTSET_ROLE* ]] || fail "$1 is claimed: $output"
	assert_eq "$(echo "/sys/block/${1##*/}/holders"/*)" "/sys/block/${1##*/}/holders/*" "its holders"
}

waits_beside() {
	forget_boot
	says "fast waits for its origin" assemble --auto
	assert_eq "$(caches)" ""
	is_left_alone "$1"
}

starts_whole_on() {
	says "and $1, with" assemble --auto
	assert_eq "$(caches)" fast
	blkio /dev/mapper/fast check 15M 64K 7
	says HOTSET_HIDE=1 identify "$1"
}

# Leaves dirty data on the SSD, and no array.
dirty_and_stop() {
	dirty fast real 15M 64K 7
	says "64 KiB dirty" stop fast
	message real heal
	mdadm --stop --quiet /dev/md1
}

end_cache() {
	says "" remove fast
	blkio /dev/mapper/real check 15M 64K 7 write 15M 64K 0
}

truncate -s 4M /tmp/ssd
ssd=$(losetup --find --show /tmp/ssd) real=$(make_model real instant 17M) twin=$(make_disk 17M)
array 1 "$real"
array 2 "$twin"
mkfs.ext4 -q /dev/md2

echo "A placeholder, and a filesystem that is made on the cache"
says "" create fast --cache "$ssd" --origin /dev/md1 --mode writeback
mkfs.ext4 -q /dev/mapper/fast
says "" clean fast
is_left_alone /dev/md2
dirty_and_stop
waits_beside /dev/md2
losetup -d "$ssd"
says "fast waits for its cache device" assemble --auto
is_left_alone /dev/md2
array 1 "$real"
says HOTSET_HIDE=1 identify /dev/md1
losetup "$ssd" /tmp/ssd
starts_whole_on /dev/md1
end_cache

echo "As 0.1.0 left it"
hotset_create fast "$ssd" /dev/md1 mode writeback origin_id $zero
uuid=$(status fast pool_uuid)
printf '%s\n' name=fast state=active "pool_uuid=$uuid" volume=0 may_be_dirty=yes levels_below=0 \
	origin_id=$zero "origin_sectors=$(sectors /dev/md1)" content_uuid= >/tmp/record
dirty_and_stop
cp /tmp/record "/etc/hotset/$uuid-0.volume"
waits_beside /dev/md2
refuses "origin is missing" assemble fast
refuses "cannot find the origin" recover "$ssd" --force
forget_boot
# Without the SSD nothing tells them apart, so either is held until it comes.
losetup -d "$ssd"
says "fast waits for its cache device" assemble --auto
assert_eq "$(caches)" fast-hotset-hold
losetup "$ssd" /tmp/ssd
waits_beside /dev/md2
array 1 "$real"
starts_whole_on /dev/md1
is_left_alone /dev/md2
end_cache
mdadm --stop --quiet /dev/md1 /dev/md2

echo "A serial number that looks real"
# plug DISK: the same identity, whichever disk it is.
plug() {
	dmsetup create usb --uuid enclosure-7 --table "0 $(sectors "$1") linear $1 0"
	usb=$(dmsetup info -c --noheadings -o blkdevname usb)
}

is_not_taken() {
	dmsetup remove usb
	plug "$1"
	forget_boot
	says "do not show it to be the origin of fast" assemble --auto
	assert_eq "$(caches)" usb
	is_left_alone "/dev/$usb"
	dmsetup remove usb
}

plug "$real"
says "" create fast --cache "$ssd" --origin /dev/mapper/usb
says "" stop fast
is_not_taken "$twin"
plug "$real"
# The origin itself, used alone, is known by its filesystem.
mount /dev/mapper/usb /mnt
touch /mnt/file
umount /mnt
says "runs on $ssd and /dev/mapper/usb" assemble --auto
says "" remove fast

blkio "$real" write 0 4M 1
blkio "$twin" write 0 4M 2
says "" create fast --cache "$ssd" --origin /dev/mapper/usb
says "" stop fast
is_not_taken "$twin"
