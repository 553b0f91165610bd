#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# md's superblock at the end of a cache device may be cached data, a mirror's leg, or a new use.
# timeout: 400
. selftests/vm/admin/lib.sh

need_module raid1

# mirror METADATA LEG
mirror() {
	mdadm --create /dev/md0 --quiet --run --metadata "$1" --level 1 --raid-devices 2 "$2" missing
}

is_cache_device() {
	forget_boot
	assert_eq "$(blkid -p -o value -s TYPE "$ssd")" linux_raid_member "what libblkid sees"
	says HOTSET_ROLE=cache identify "$ssd"
	says "fast runs on $ssd" assemble --auto
}

is_no_cache_device() {
	forget_boot
	says "" identify "$1"
	[[ $output != *HOTSET_ROLE* ]] || fail "$1 is claimed: $output"
	says "fast waits for its cache device" assemble --auto
	refuses "now holds" check "$1"
}

# The image of a member as large as the SSD, so that nothing in it gives it away.
ssd=$(make_disk 2M) disk=$(make_model disk instant 8M)
dmsetup rename disk --setuuid disk-1
mirror 0.90 "$ssd"
mdadm --stop --quiet /dev/md0
/boot/busybox dd if="$ssd" of=/tmp/image bs=4K skip=496 count=1 status=none
for _ in {1..10}; do
	cat /tmp/image /tmp/image >/tmp/twice
	mv /tmp/twice /tmp/image
done
/boot/busybox dd if=/tmp/image of="$disk" bs=1M conv=fsync status=none

tail_is_filled() {
	blkio /dev/mapper/fast bs 64K read 0 4M
	! blkio "$ssd" check 1984K 4K 0 2>/dev/null
}

fill() {
	blkio "$ssd" write 0 end 0
	says "" create fast --cache "$ssd" --origin "$disk" --mode writeback --admit all \
		--sequential-cutoff 0 --policy lru
	wait_until tail_is_filled
}

echo "Cached data"
fill
says HOTSET_ROLE=cache identify "$ssd"
dirty fast disk 7M 4K 7
says "" stop fast
message disk heal
is_cache_device
blkio /dev/mapper/fast check 7M 4K 7
says "" remove fast
assert_blank "$ssd"
assert_no_records

echo "Cached data that has been discarded"
fill
blkio /dev/mapper/fast discard 0 4M
says "" stop fast
is_cache_device
says "" remove fast

echo "A new array over a full cache"
blkio "$disk" write 0 4M 1
fill
says "" stop fast
mirror 0.90 "$ssd"
mdadm --stop --quiet /dev/md0
is_no_cache_device "$ssd"
says "" remove fast --force
assert_eq "$(blkid -p -o value -s TYPE "$ssd")" linux_raid_member "what is left"

for metadata in 0.90 1.0; do
	echo "A leg with format $metadata"
	leg=$(make_disk 4M)
	mirror $metadata "$leg"
	says "" create fast --cache /dev/md0 --origin "$disk"
	says "" stop fast
	mdadm --stop --quiet /dev/md0
	is_no_cache_device "$leg"
	assert_fails hotset_create fast "$leg" "$disk"
	assert_contains "$(kernel_messages)" "it now holds a member of an md array"
	mdadm --assemble --quiet --run /dev/md0 "$leg"
	says "fast runs on /dev/md0" assemble --auto
	says "" remove fast
	mdadm --stop --quiet /dev/md0
done
