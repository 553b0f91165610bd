#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the Debian guest of run.sh does at each boot.
step=$(sed -n 's/.*\bselftest=\([a-z_]*\).*/\1/p' /proc/cmdline)
if [[ -z $step ]]; then
	echo "this runs only in the VM of 'make test-boot'" >&2
	exit 1
fi
# shellcheck source=selftests/assert.sh
. /out/assert.sh
disk=/dev/disk/by-id/virtio

explain() {
	hotsetctl list
	lsblk
	journalctl --boot --no-pager --unit 'hotset*' --lines 50
}
trap '(($? == 0)) || explain' EXIT

eventually() {
	local deadline=$((SECONDS + 900))

	until "$@"; do
		((SECONDS < deadline)) || fail "never true: $*"
		sleep 2
	done
}

status() {
	dmsetup status "$1" | tr ' ' '\n' | sed -n "s/^$2=//p"
}

mounted_from() {
	eventually mountpoint -q "$1"
	assert_eq "$(findmnt -no SOURCE "$1")" "/dev/mapper/$2" "the source of $1"
}

add_to_fstab() {
	mkdir -p "$2"
	echo "$1 $2 ext4 nofail,x-systemd.device-timeout=0 0 2" >>/etc/fstab
}

# write_file FOLDER NAME MIB: durable, and noted on the host.
write_file() {
	head -c "$3M" /dev/urandom >/run/data
	dd if=/run/data of="$1/$2" bs=64K conv=fsync status=none
	echo "$(md5sum </run/data | cut -d' ' -f1)  $1/$2" >>/out/sums
}

# whole FOLDER: every file that was written there.
whole() {
	sed 's|  old$|  /data/old|' /out/sums | grep "  ${1%/}/[a-z]*$" | md5sum --check --quiet
}

warm() {
	assert_contains "$(hotsetctl resident "$1" --csv)" ",100.0," "the cached share of $1"
}

initramfs_is_current() {
	[[ $(grep -hsv may_be_dirty /etc/hotset/*.volume) == "$(</var/lib/hotset/initramfs-records)" ]]
}

all_is_back() {
	mounted_from /data fast
	mounted_from /home vg-home
	assert_eq "$(status fast loaded)" "$1" "how fast was loaded"
	assert_eq "$(status vg-home mode)" writethrough
	warm /data/old
	warm /home/notes
	whole /data
	whole /home
	eventually systemctl --quiet is-active hotset-monitor
	eventually systemctl --quiet is-active hotset-tune@fast
	assert_eq "$(systemctl --failed --no-legend)" "" "the list of failed units"
}

# The writer keeps the cleaner from finding the volume idle.
cut_power_under_load() {
	while dd if=/dev/urandom of="$1/busy" bs=64K count=16 conv=fsync,notrunc status=none; do :; done &
	write_file "$1" "$2" 3
	printf 'selftest: %s passed\nselftest: cut the power\n' "$step"
	wait
}

step_install() {
	! compgen -G '/root/*.deb' || dpkg -i /root/*.deb
	assert_contains "$(dkms status hotset)" installed
	modprobe dm-hotset
	assert_contains "$(dmsetup targets)" hotset
	systemctl is-active hotset.service hotset-initramfs.path
	cp /boot/initrd.img-* /out/initrd
}

step_create() {
	# Under emulation each rebuild takes minutes, so there is one, for the last change.
	systemctl stop hotset-initramfs.path
	hotsetctl create fast --cache $disk-ssd --origin $disk-origin
	add_to_fstab "UUID=$(blkid -o value -s UUID /dev/mapper/fast)" /data
	udevadm settle
	mount /data
	mounted_from /data fast
	hotsetctl warm /data/old

	vgcreate vg $disk-pv
	lvcreate --name home --size 128M vg
	mkfs.ext4 -q -b 4096 /dev/vg/home
	add_to_fstab /dev/vg/home /home
	mount /home
	write_file /home notes 3
	hotsetctl attach /dev/vg/home --cache $disk-ssd2
	hotsetctl warm /home/notes
	hotsetctl status
	eventually systemctl --quiet is-active hotset-tune@vg-home
	mounted_from /home vg-home
	systemctl start hotset-initramfs.path
	hotsetctl set fast --mode writeback
	write_file /data first 3
	assert_fails /var/lib/dpkg/info/hotset-tools.prerm remove
	assert_contains "$output" "hotsetctl detach fast"
	eventually initramfs_is_current
	cp /boot/initrd.img-* /out/initrd
	# The later steps thus show that an initramfs that is out of date does no harm.
	systemctl disable hotset-initramfs.path hotset-initramfs.service
}

step_reboot() {
	all_is_back warm
	cut_power_under_load /data second
}

step_power_cut() {
	all_is_back recovered
	cut_power_under_load /data third
}

step_late_ssd() {
	eventually dmsetup info fast-hotset-hold
	eventually dmsetup info vg-home-hotset-hold
	udevadm settle
	assert_fails mountpoint /data
	assert_fails mountpoint /home
	assert_fails mount $disk-origin /mnt
	modprobe nvme
	all_is_back recovered
}

# Writing all of this to the slow disk would take eight minutes.
step_dirty_shutdown() {
	hotsetctl create lower --cache $disk-lower --origin $disk-slow --mode writeback \
		--sequential-cutoff 0
	hotsetctl create upper --cache $disk-upper --origin /dev/mapper/lower --mode writeback \
		--sequential-cutoff 0
	mkfs.ext4 -q -b 4096 -N 64 -O ^has_journal -E nodiscard /dev/mapper/upper
	add_to_fstab /dev/mapper/upper /stack
	mount /stack
	write_file /stack early 3
	echo freezer >/sys/power/pm_test
	echo freeze >/sys/power/state
	dd if=/dev/zero of=/stack/filler bs=1M count=64 conv=fsync status=none
	write_file /stack late 3
}

step_remove() {
	mounted_from /stack upper
	mounted_from /data fast
	mounted_from /home vg-home
	whole /stack
	hotsetctl detach vg-home
	whole /home
	umount /data /stack
	hotsetctl remove fast
	hotsetctl remove upper
	hotsetctl remove lower
	udevadm settle
	eventually systemctl start data.mount
	assert_eq "$(findmnt -no SOURCE /data)" "$(readlink -f $disk-origin)"
	whole /data
	assert_eq "$(systemctl --failed --no-legend)" "" "the list of failed units"
	: >/etc/fstab
}

# As from a rescue system.
step_root_create() {
	hotsetctl create root --cache $disk-rootssd --origin $disk-rootdisk --mode writeback
	mount /dev/mapper/root /mnt
	mv /etc/hotset/*.volume /mnt/etc/hotset/
	for folder in dev proc sys; do
		mount --bind /$folder /mnt/$folder
	done
	chroot /mnt /usr/lib/hotset/refresh-initramfs
	cp /mnt/boot/initrd.img-* /out/root-initrd
	umount -R /mnt
}

step_root_boot() {
	mounted_from / root
	assert_eq "$(status root loaded)" warm
	eventually systemctl --quiet is-active hotset-tune@root
	cut_power_under_load /root kept
}

step_root_after_cut() {
	mounted_from / root
	assert_eq "$(status root loaded)" recovered
	whole /root
	warm /root/kept
}

"step_$step"
echo "selftest: $step passed"
