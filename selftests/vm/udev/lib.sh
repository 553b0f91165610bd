# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs the real udevd with Debian's rules and ours. Sourcing this starts it, and from then on
# dmsetup, LVM, mdadm and hotsetctl wait for it as they do on a real machine.
#
# udev probes loop, SCSI, md and device-mapper devices for signatures, but not null_blk disks.
. selftests/vm/admin/lib.sh

UDEVD=/usr/lib/systemd/systemd-udevd
UDEV_RULES=/etc/udev/rules.d
UDEV_REQUESTS=/tmp/udev/requests

[[ -x $UDEVD ]] || skip "udev is not installed"

# The guest has no systemd, so a request to start an assembly is only noted.
udev_install_rules() {
	local rules

	mkdir -p $UDEV_RULES /run/udev /tmp/udev
	cp build/boot/hotsetctl /tmp/udev/
	printf '#!/boot/busybox sh\necho "$*" >>%s\n' $UDEV_REQUESTS >/tmp/udev/systemctl
	chmod +x /tmp/udev/systemctl
	for rules in userspace-ctl/boot/udev/*.rules; do
		sed -e 's|@HELPERDIR@|/tmp/udev|' -e 's|/bin/systemctl|/tmp/udev/systemctl|' \
			-e 's|/run/systemd/system|/tmp/udev|' "$rules" >"$UDEV_RULES/${rules##*/}"
	done
}

ignored_messages() {
	grep -c 'Invalid sender' /out/udevd.log || true
}

# Now and then udevd gets a control message without its credentials, and ignores it.
udev_control() {
	local before=-1

	while (($(ignored_messages) != before)); do
		before=$(ignored_messages)
		udevadm control --timeout 3600 "$@"
	done
}

# The next test in this boot must find neither udev nor its links.
udev_stop() {
	udev_settle
	kill "$udevd_pid"
	wait "$udevd_pid"
	find /dev -type l \( -lname '*dm-*' -o -lname '*md[0-9]*' \) -delete
	rm -rf /etc/udev /etc/lvm /run/udev /run/lvm /dev/disk /dev/block /dev/char
}

udev_start() {
	# LVM refuses a group whose folder an earlier test has left.
	find /dev -xdev -mindepth 2 -xtype l -delete
	find /dev -xdev -mindepth 1 -maxdepth 1 -type d -empty -delete
	udev_install_rules
	mkdir -p /etc/lvm
	cat >/etc/lvm/lvm.conf <<-'END'
		devices { use_devicesfile = 0 types = [ "nullb", 1 ] }
		activation { monitoring = 0 }
		backup { backup = 0 archive = 0 }
	END
	unset DM_DISABLE_UDEV
	export LVM_SUPPRESS_FD_WARNINGS=1
	$UDEVD --resolve-names=never --event-timeout=3600 2>>/out/udevd.log &
	udevd_pid=$!
	defer udev_stop
	wait_until udevadm control --ping 2>/dev/null
}

# Waits until udev has no event left.
udev_settle() {
	udevadm settle --timeout 3600
}

# udev_event add|change DEVICE...: has udev look at them again, and waits for that.
udev_event() {
	local device

	for device in "${@:2}"; do
		device=$(readlink -f "$device")
		echo "$1" >"/sys/class/block/${device##*/}/uevent"
	done
	udev_settle
}

# Does what hotset-assemble@.service would, until udev asks for no more. Each run may fail.
udev_run_assemblies() {
	while udev_settle && [[ -e $UDEV_REQUESTS ]]; do
		rm $UDEV_REQUESTS
		hotsetctl assemble --auto || true
	done
}

# udev_property DEVICE KEY: empty if it is not set.
udev_property() {
	udevadm info --query property --property "$2" --value "$1"
}

# What udev tells systemd, udisks and the rules of LVM, md, btrfs and bcache.
assert_hidden() {
	local properties expected

	properties=$(udevadm info "$1")$'\n'
	for expected in 'L: -100' ID_FS_TYPE=hotset_origin ID_FS_USAGE=raid SYSTEMD_READY=0; do
		assert_contains "$properties" "$expected"$'\n' "udev's entry for $1"
	done
}

assert_not_hidden() {
	local properties

	properties=$(udevadm info "$1")
	[[ $properties != *HOTSET_HIDE* && $properties != *hotset_origin* ]] ||
		fail "$1 is hidden: $properties"
}

# assert_link LINK DEVICE
assert_link() {
	assert_eq "$(readlink -f "$1")" "$(readlink -f "$2")" "the target of $1"
}

udev_start
