#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A stopped cache's SSD gets another job, from tools that spare one superblock or both. Neither
# hotsetctl nor the module writes to it any more.
# timeout: 400
. selftests/vm/admin/lib.sh

need_module raid1
ssd=$(make_disk 4M) disk=$(make_model disk instant 16M)
dmsetup rename disk --setuuid disk-1
blkio "$disk" write 0 1M 1
says "" create fast --cache "$ssd" --origin "$disk" --mode writeback
dirty fast disk 15M 64K 7
says "" stop fast
message disk heal
/boot/busybox dd if="$ssd" of=/tmp/ssd bs=1M status=none
cp -r /etc/hotset /tmp/records

restore() {
	/boot/busybox dd if=/tmp/ssd of="$ssd" bs=1M conv=fsync status=none
	cp /tmp/records/* /etc/hotset/
	forget_boot
}

checksum() {
	/boot/busybox md5sum <"$ssd"
}

member() {
	mdadm --create /dev/md0 --quiet --run --metadata "$1" --level 1 --raid-devices 2 "$ssd" missing
	mdadm --stop --quiet /dev/md0
}

tool_refuses() {
	says "" identify "$ssd"
	[[ $output != *HOTSET_ROLE* ]] || fail "it is still claimed: $output"
	says "cannot use $ssd: it now holds $1" assemble --auto
	refuses "now holds $1" assemble --cache "$ssd"
	refuses "now holds $1" recover "$ssd" --force
	says "DATA MAY BE LOST" remove fast --force
}

module_refuses() {
	kernel_messages >/dev/null
	assert_fails hotset_create fast "$ssd" "$disk"
	assert_contains "$(kernel_messages)" "it now holds $1"
}

# reused WHAT COMMAND...
reused() {
	local before

	echo "$1"
	restore
	"${@:2}" >/dev/null
	before=$(checksum)
	tool_refuses "$1"
	# Only libblkid knows it, or only the log and the origin show that it is not cached data.
	[[ $1 == *signature ]] || module_refuses "$1"
	assert_eq "$(checksum)" "$before" "the SSD's checksum"
}

reused "a GPT partition table" sfdisk -q "$ssd" <<<"label: gpt"
reused "a partition table" sfdisk -q "$ssd" <<<"label: dos"
reused "an LVM physical volume" lvm pvcreate -qq "$ssd" \
	--config 'devices { obtain_device_list_from_udev=0 use_devicesfile=0 types=["nullb",1] }'
reused "a member of an md array" member 1.2
reused "a linux_raid_member signature" member 1.0
reused "a bfs signature" mkfs.bfs "$ssd"
reused "a swap area" mkswap -q "$ssd"

echo "Once a mistaken signature is erased, the second superblock brings the dirty data back"
wipefs -q -a "$ssd"
cp /tmp/records/* /etc/hotset/
says "64 KiB was written" recover "$ssd"
blkio "$disk" check 15M 64K 7

echo "A new cache on it is refused for what it holds now"
restore
rm /etc/hotset/*.volume
mkswap -q "$ssd"
refuses "holds a swap signature" create new --cache "$ssd" --origin "$disk"
says "" create new --cache "$ssd" --origin "$disk" --force
