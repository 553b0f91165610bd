#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# pvmove takes the cache out of a mounted volume. udev does not put it back in mid-move, and it
# can come back afterwards.
# timeout: 400
. selftests/vm/udev/lib.sh
need_module dm-mirror

ssd=$(make_loop 8M) from=$(make_loop 16M) to=$(make_loop 16M) volume=/dev/mapper/vg-home

is_moving() {
	[[ $(dmsetup deps -o devname vg-home) == *vg-pvmove0* ]]
}

vgcreate -qq -s 1M vg "$from" "$to"
lvcreate -qq -Zn -L 8M -n home vg "$from"
mkfs.ext4 -q $volume
mount $volume /mnt
says "" attach $volume --cache "$ssd" --admit all
seq 10000 >/mnt/before
sync
udev_run_assemblies

# A move lasts until it is polled, and this one never is. lvs waits for LVM's lock.
pvmove -qq --interval +100000 "$from" "$to" &
mover=$!
wait_until is_moving
lvs vg >/dev/null
udev_run_assemblies
is_moving || fail "the volume has become: $(dmsetup table vg-home)"
refuses "pvmove is moving vg-home" assemble vg-home
refuses "is internal to LVM" attach vg-pvmove0 --cache "$(make_disk 8M)"
seq 20000 >/mnt/during
sync
kill -KILL $mover
wait $mover || true

pvmove -qq --interval 1
udev_run_assemblies
says "" assemble vg-home
assert_status vg-home health ok
assert_eq "$(mapped)" "vg-home vg-home-hotset-origin"
vgreduce -qq vg "$from"
pvremove -qq "$from"
umount /mnt
mount $volume /mnt
seq 10000 | cmp - /mnt/before
seq 20000 | cmp - /mnt/during
says "" detach vg-home

echo "A table that LVM has loaded and not yet resumed"
says "" attach vg-home --cache "$ssd"
table=$(dmsetup table vg-home-hotset-origin)
dmsetup reload vg-home --table "$table"
dmsetup resume vg-home
dmsetup reload vg-home --table "$table"
refuses "a new table waits in vg-home" assemble vg-home
assert_eq "$(dmsetup table --inactive vg-home)" "$table"
umount /mnt
