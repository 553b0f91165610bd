#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Where something above a cache sends no flushes and cannot be reloaded, no flag allows writeback.
# timeout: 400
. selftests/vm/admin/holders-lib.sh
need_module dm-crypt
need_module dm-snapshot
need_module raid456

disk=$(make_disk 16M) ssd=$(make_disk 8M) vol=/dev/mapper/vol
linear vol "$disk"

attach_is_refused() {
	refuses "$1" attach vol --cache "$ssd" --mode writeback --force
	assert_contains "$(dmsetup table vol)" linear
	assert_blank "$ssd"
}

echo "A table with state"
linear middle $vol
dmsetup create top --table "0 32768 snapshot-origin /dev/mapper/middle"
attach_is_refused "/dev/mapper/top drops flushes, and a 'snapshot-origin' table"
dmsetup remove top

echo "A holder that its owner is changing"
dmsetup reload middle --table "0 8192 linear $vol 0"
attach_is_refused "a new table waits"
assert_contains "$(dmsetup table --inactive middle)" "0 8192 linear"
dmsetup clear middle
dmsetup suspend middle
attach_is_refused "it is suspended"
dmsetup resume middle
dmsetup remove middle

echo "A filesystem without barriers"
mkfs.ext4 -q $vol
mount -o nobarrier $vol /mnt
attach_is_refused "/mnt is mounted without barriers"
umount /mnt

echo "An array that has decided at its start"
mdadm --create /dev/md0 --quiet --run --assume-clean --level 5 --raid-devices 3 --chunk 64 \
	--consistency-policy ppl $vol "$(make_disk 16M)" "$(make_disk 16M)"
attach_is_refused "/dev/md0 has a RAID log"
mdadm --quiet --stop /dev/md0

echo "A key in the keyring"
echo secret >/tmp/key
luks=(--key-file /tmp/key --disable-locks)
cryptsetup luksFormat -q "${luks[@]}" --pbkdf pbkdf2 --pbkdf-force-iterations 1000 \
	--key-size 256 --luks2-keyslots-size 256K --offset 2048 $vol
cryptsetup open "${luks[@]}" $vol top
attach_is_refused "its key is in the kernel's keyring"
says "" attach vol --cache "$ssd"
refuses "cryptsetup refresh top" set vol mode=writeback --force
assert_status vol mode writethrough
cryptsetup refresh "${luks[@]}" top
says "mode is now writeback" set vol mode=writeback
takes_flushes top

echo "assemble falls back on writethrough"
dmsetup remove top
says "" clean vol
says "" stop vol
linear vol "$disk"
dmsetup create top --table "0 32768 snapshot-origin $vol"
says "vol runs in writethrough mode" assemble
assert_status vol mode writethrough
