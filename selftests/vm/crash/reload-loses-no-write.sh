#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Writes through the old table, after the new one was loaded, survive the switch and a cut.
# machine: icount
. selftests/vm/crash/lib.sh

cache=$(make_volatile ssd 4M)
origin=$(make_volatile hdd 16M)
hotset_create fast "$cache" "$origin" mode writeback
blkio /dev/mapper/fast write 3M 256K 1

dmsetup reload fast --table "$(hotset_table "$cache" "$origin" mode writeback policy lru)"
blkio /dev/mapper/fast write 3M 128K 2 write 5M 128K 3
dmsetup resume fast
assert_status fast policy lru
checks=(check 3M 128K 2 check 3200K 128K 1 check 5M 128K 3)
blkio /dev/mapper/fast "${checks[@]}" flush

power_cycle ssd 0 fast
hotset_create fast "$cache" "$origin" mode writeback
blkio /dev/mapper/fast "${checks[@]}"
