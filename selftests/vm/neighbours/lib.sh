# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
. selftests/vm/devices/lib.sh

# Each of these puts a layer on a blank device, and prints the layer's path.

# A key that encrypts nothing of value.
over_crypt() {
	local name

	name=$(unused_name crypt)
	need_module dm-crypt
	dmsetup create "$name" \
		--table "0 $(sectors "$1") crypt aes-xts-plain64 $(printf '%064x' 1 | tr 0 a) 0 $1 0"
	blkio "/dev/mapper/$name" write 0 end 0
	echo "/dev/mapper/$name"
}

# The other leg is a new disk of the same size.
over_raid1() {
	local name length

	name=$(unused_name raid) length=$(sectors "$1")
	need_module raid1
	need_module dm-raid
	dmsetup create "$name" \
		--table "0 $length raid raid1 2 0 nosync 2 - $1 - $(make_disk "${length}s")"
	echo "/dev/mapper/$name"
}

over_thin() {
	local name length

	name=$(unused_name thin) length=$(sectors "$1")
	need_module dm-thin-pool
	dmsetup create "$name-pool" --table "0 $length thin-pool $(make_disk 4M) $1 128 0"
	dmsetup message "$name-pool" 0 create_thin 0
	dmsetup create "$name" --table "0 $((length - 2048)) thin /dev/mapper/$name-pool 0"
	echo "/dev/mapper/$name"
}

lvm() {
	command lvm "$1" --config 'devices { obtain_device_list_from_udev=0 use_devicesfile=0
		types=["nullb",1] }
		global { thin_check_executable="" }
		activation { udev_sync=0 udev_rules=0 monitoring=0 } backup { backup=0 archive=0 }' \
		"${@:2}" >&2 3>&-
}

# LVM looks at this device alone, because a cache's origin comes to show the same label.
over_lvm() {
	local name

	name=$(unused_name group)
	rm -rf "/dev/${name:?}"
	lvm vgcreate --devices "$1" -q -s 1M "$name" "$1"
	lvm lvcreate --devices "$1" -q -Zn -l 100%FREE -n volume "$name"
	echo "/dev/mapper/$name-volume"
}
