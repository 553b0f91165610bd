# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
. selftests/lib.sh

need_module dm-volatile

# make_volatile NAME SIZE: /dev/mapper/NAME, a disk with a write cache that a power cut empties.
make_volatile() {
	dmsetup create "$1" --table "0 $(($(bytes "$2") / 512)) volatile 512 0"
	echo "/dev/mapper/$1"
}

# power_cycle DISK SEED [DEVICE...]: cuts the power, removes the devices, and turns it on again.
power_cycle() {
	message "$1" cut "$2"
	(($# == 2)) || dmsetup remove --retry "${@:3}"
	message "$1" on
}
