#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Below dirty_low the cleaner waits until the volume is idle. With nothing dirty, all I/O ends.
# machine: icount
. selftests/lib.sh

cache=$(make_model ssd instant 16M)
origin=$(make_model hdd hdd 256M)
hotset_create fast "$cache" "$origin" mode writeback

# The misses keep the origin busy for 16 seconds.
blkio /dev/mapper/fast bs 4K order scatter write 9M 1M 1 read 64M 8M
assert_status hdd writes 0
assert_status fast dirty_blocks 256

wait_status fast dirty_blocks 0
blkio "$origin" check 9M 1M 1
sleep 30
message ssd reset
message hdd reset
sleep 300
assert_eq "$(status ssd reads writes flushes) $(status hdd reads writes flushes)" "0 0 0 0 0 0"
assert_status fast cleaner idle
