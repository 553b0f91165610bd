#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# While a new volume loads a resized pool again, no table takes the cache over by another device.
. selftests/lib.sh

store=$(make_disk 16M)
first=$(make_disk 16M) second=$(make_model second instant 16M)
dmsetup create ssd --table "0 16384 linear $store 0"
dmsetup create alias --table "0 32768 linear $store 0"
hotset_create a /dev/mapper/ssd "$first"
dmsetup suspend a
dmsetup reload ssd --table "0 32768 linear $store 0"
dmsetup resume ssd
dmsetup reload a --table "$(hotset_table /dev/mapper/alias "$first")"

message second hold reads
hotset_create b /dev/mapper/ssd "$second" volume new &
joiner=$!
wait_status second held -gt 0

is_refused() {
	dmesg | grep -q "already in use through"
}

dmsetup resume a &
wait_until is_refused
message second release
! wait $! || fail "both tables have the cache"
wait $joiner
blkio /dev/mapper/b write 0 64K 1 check 0 64K 1
assert_status b health ok
