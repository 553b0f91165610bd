#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Writes to new blocks and their flushes never wait for the origin, also in a full cache.
# machine: icount
# assertions: no
. selftests/lib.sh

cache=$(make_model ssd ssd 8M)
origin=$(make_model hdd instant 64M)
hotset_create fast "$cache" "$origin" mode writeback policy lru admit all sequential_cutoff 0
blkio /dev/mapper/fast bs 64K read 0 16M
message fast commit
assert_ge "$(status fast cached_blocks)" $(($(status fast total_blocks) * 9 / 10)) "cached blocks"

message hdd hold all
micros=$(blkio /dev/mapper/fast bs 4K order scatter write 32M 4M 1 time flush fua 40M 64K 2)
bare=$(blkio "$(make_model spare ssd 8M)" bs 4K order scatter write 0 4M 1 time)
echo "1024 writes took $micros us, and $bare us on the bare SSD"
assert_le "$micros" $((bare * 3 / 2)) "microseconds"
assert_status fast dirty_blocks 1040
message hdd release
blkio /dev/mapper/fast check 32M 4M 1 check 40M 64K 2
