#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A lower cache device with 4 KiB sectors is never left with part of one to fill.
. selftests/lib.sh

origin=$(make_disk 16M)
blkio "$origin" write 3M 4K 1
hotset_create lower "$(make_disk 2M 4096)" "$origin" admit all
message lower warm 6144 8

hotset_create upper "$(make_disk 2M)" /dev/mapper/lower admit all
assert_status lower level 2
blkio /dev/mapper/upper check 3M 1s 1
dmsetup remove upper
assert_contains "$(message lower resident 6144 8)" "cached_sectors=8 "
blkio /dev/mapper/lower check 3M 4K 1
assert_status lower cache_errors 0
