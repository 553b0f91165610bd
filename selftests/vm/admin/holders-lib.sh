# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests of devices that lie on a cache, over a disk that takes no flushes.
. selftests/vm/admin/lib.sh

# linear NAME DEVICE
linear() {
	dmsetup create "$1" --uuid "TEST-$1" --table "0 $(sectors "$2") linear $2 0"
}

takes_flushes() {
	local file

	for file in /sys/block/dm-*/dm/name; do
		[[ $(<"$file") != "$1" ]] || break
	done
	[[ $(<"$file") == "$1" ]] || fail "there is no device $1"
	[[ $(<"${file%/dm/name}/queue/write_cache") == "write back" ]]
}
