#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: run.sh [STEP...]      after "make deb", as root
# Boots a Debian with systemd and udev once for each step of guest.sh, on the disks that the step
# before has left in build/boot-test/. With HOTSET_BOOT_CHROOT=1 the packages are installed in a
# chroot, which spares an emulated machine the module's build.
cd "$(dirname "$0")/../.." || exit
. selftests/assert.sh
. selftests/harness/vm.sh
PATH=$PATH:/usr/sbin

((EUID == 0)) || fail "bootstrapping Debian needs root"
work=$PWD/build/boot-test
system_uuid=5e1f7e57-0000-4000-8000-000000000001
data_uuid=5e1f7e57-0000-4000-8000-000000000002
cached_root_uuid=5e1f7e57-0000-4000-8000-000000000003
qemu_pid=

cut_power() {
	[[ -z $qemu_pid ]] || { kill -KILL "$qemu_pid" && wait "$qemu_pid"; } 2>/dev/null || true
	qemu_pid=
}
defer cut_power

in_chroot() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount sh -c 'mount -t proc proc "$0/proc" && exec chroot "$0" "$@"' "$work/tree" "$@"
}

make_system() {
	local tree=$work/tree

	cp -a "$(selftests/boot/debian.sh)" "$tree"
	cp build/deb/hotset-{dkms,tools}_*.deb "$tree/root/"
	cp selftests/boot/selftest.service "$tree/etc/systemd/system/"
	printf 'MODULES=list\nCOMPRESSLEVEL=1\nRESUME=none\n' >"$tree/etc/initramfs-tools/conf.d/small"
	printf '%s\n' virtio_pci virtio_blk ext4 >>"$tree/etc/initramfs-tools/modules"
	: >"$tree/etc/fstab"
	in_chroot systemctl enable selftest.service
	in_chroot systemctl mask getty.target timers.target e2scrub_reap.service
	[[ -z ${HOTSET_BOOT_CHROOT-} ]] || in_chroot sh -c 'dpkg -i /root/*.deb && rm /root/*.deb'
	in_chroot update-initramfs -c -k all
	cp "$tree"/boot/vmlinuz-* "$work/vmlinuz"
	cp "$tree"/boot/initrd.img-* "$work/out/initrd"
	mkfs.ext4 -q -U $system_uuid -d "$tree" "$work/system.img" 2G
	rm -rf --one-file-system "$tree"
}

# The origin holds a filesystem before hotset has seen it.
make_disks() {
	mkdir "$work/files"
	head -c 8M /dev/urandom >"$work/files/old"
	(cd "$work/files" && md5sum old) >"$work/out/sums"
	mkfs.ext4 -q -b 4096 -U $data_uuid -d "$work/files" "$work/origin.img" 256M
	truncate -s 256M "$work"/{pv,slow,ssd,ssd2,upper,lower}.img
}

# NAME is a virtio disk with that serial number, NAME:nvme an NVMe one, and NAME:slow writes
# 128 KiB a second.
disk_arguments() {
	local name=${1%:*} drive device=virtio-blk-pci

	drive="if=none,id=$name,format=raw,cache=unsafe,file=${work//,/,,}/$name.img"
	[[ $1 != *:slow ]] || drive+=,throttling.bps-write=131072
	[[ $1 != *:nvme ]] || device=nvme
	qemu+=(-drive "$drive" -device "$device,drive=$name,serial=$name")
}

# boot STEP DISK...: returns once the guest is off or has asked for a power cut.
boot() {
	local disk accel=(-accel tcg -cpu Nehalem) qemu=() deadline=$((SECONDS + 3600))
	local parameters=(console=ttyS0 quiet panic=-1 mitigations=off no_timer_check cryptomgr.notests
		tsc=reliable init_on_alloc=0 nowatchdog systemd.default_timeout_start_sec=900 udev.event_timeout=900
		"root=UUID=${root:-$system_uuid}" rw "selftest=$1" "${append-}")

	console=$work/$1.log
	! selftests/harness/kvm-works.sh "$work/vmlinuz" || accel=(-accel kvm -cpu host)
	for disk in "${@:2}"; do
		disk_arguments "$disk"
	done
	cp selftests/assert.sh selftests/boot/guest.sh "$work/out/"
	: >"$console"
	[[ ${vm_slot-} ]] || vm_take_slot
	qemu-system-x86_64 -nodefaults -display none -nic none -no-reboot -m 1024 "${accel[@]}" \
		-kernel "$work/vmlinuz" -initrd "$work/out/${initrd:-initrd}" -serial "file:$console" \
		-virtfs "local,mount_tag=out,path=${work//,/,,}/out,security_model=none" "${qemu[@]}" \
		-append "${parameters[*]}" </dev/null &
	qemu_pid=$!
	while kill -0 $qemu_pid 2>/dev/null && ! grep -q 'selftest: cut the power' "$console"; do
		((SECONDS < deadline)) || fail "no end after an hour; see $console"
		sleep 1
	done
	cut_power
	! grep -aE '\] (WARNING:|BUG|Oops|INFO: task)' "$console" || fail "kernel report in $console"
}

passes() {
	boot "$@"
	grep -q "selftest: $1 passed" "$console" || { tail -n 100 "$console" && fail "$1"; }
}

# dumped DISK FILTER: what jq makes of that cache device's metadata.
dumped() {
	build/hotsetctl dump "$work/$1.img" --json | jq "$2"
}

step_install() {
	rm -rf --one-file-system "$work"
	mkdir -p "$work/out"
	make_system
	make_disks
	passes install system
}

step_create() {
	passes create system ssd origin ssd2 pv
	assert_eq "$(dumped ssd .stopped)" true "whether the shutdown stopped the cache"
}

step_reboot() {
	passes reboot pv ssd2 origin:slow ssd system
	assert_eq "$(dumped ssd '.stopped or .volumes[0].dirty_blocks == 0')" false \
		"whether the cut found the cache stopped or clean"
}

step_power_cut() {
	passes power_cut origin system pv ssd ssd2
}

step_late_ssd() {
	append=modprobe.blacklist=nvme passes late_ssd system origin pv ssd:nvme ssd2:nvme
}

step_dirty_shutdown() {
	passes dirty_shutdown system ssd origin ssd2 pv slow:slow lower upper
	assert_eq "$(dumped upper .stopped) $(dumped lower .stopped)" "true true" "stopped"
	assert_ge $(($(dumped upper .volumes[0].dirty_blocks) + $(dumped lower .volumes[0].dirty_blocks))) \
		1000 "the dirty blocks left"
}

step_remove() {
	passes remove upper lower slow system origin ssd pv ssd2
	e2fsck -fn "$work/origin.img"
}

step_root() {
	local before

	cp --sparse=always "$work/system.img" "$work/rootdisk.img"
	rm -f "$work/rootssd.img"
	truncate -s 256M "$work/rootssd.img"
	sed -i '\|  /root/|d' "$work/out/sums"
	e2fsck -fp "$work/rootdisk.img" || (($? == 1))
	tune2fs -U $cached_root_uuid "$work/rootdisk.img"
	passes root_create system rootdisk rootssd

	local root=$cached_root_uuid initrd=root-initrd
	passes root_boot rootssd rootdisk
	before=$(md5sum <"$work/rootdisk.img")
	boot root_without_ssd rootdisk
	assert_contains "$(<"$console")" "has a cache that does not run"
	assert_eq "$(md5sum <"$work/rootdisk.img")" "$before" "the bare root's checksum"
	passes root_after_cut rootdisk rootssd
}

(($#)) || set -- install create reboot power_cut late_ssd dirty_shutdown remove root
printf 'KTAP version 1\n1..%d\n' $#
number=0
for step; do
	started=$SECONDS
	declare -F "step_$step" >/dev/null || fail "there is no step '$step'"
	"step_$step" >&2
	echo "ok $((++number)) $step # $((SECONDS - started)) s"
done
echo "$number passed, 0 failed"
