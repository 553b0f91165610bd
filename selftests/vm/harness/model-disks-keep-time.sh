#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Model disks take the documented time. The guest's clock counts instructions, so this is exact.
# machine: icount
. selftests/lib.sh

# takes MICROSECONDS DEVICE COMMAND...: with 10% for the software above the disk.
takes() {
	local times

	times=$(blkio "$2" read 0 1M time "${@:3}" time)
	assert_between "${times#*$'\n'}" "$1" $(($1 * 11 / 10)) "microseconds for ${*:2}"
}

hdd=$(make_model hdd hdd 2G)
ssd=$(make_model ssd ssd 64M)

takes $((8000 + 23)) "$hdd" read 1G 4K
takes $((8000 + 23)) "$hdd" read 0 4K
takes $(((900 << 10) / 180 + 23)) "$hdd" read $((1024 + 900))K 4K
takes $(((32 << 20) / 180)) "$hdd" read 1M 32M
takes $((32 * 80 + (32 << 20) / 500)) "$ssd" read 0 32M
takes $((64 * 80 + (4 << 20) / 500)) "$ssd" bs 64K order scatter read 0 4M
