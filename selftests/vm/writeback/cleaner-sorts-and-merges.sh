#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Blocks that were written in any order go back in rising order, and neighbours together.
# machine: icount
. selftests/lib.sh

origin=$(make_model hdd hdd 64M)
hotset_create fast "$(make_disk 32M)" "$origin" mode writeback

blkio /dev/mapper/fast bs 4K order scatter write 9M 4M 1
message hdd reset
message fast clean
wait_status fast dirty_blocks 0
assert_status hdd write_bytes $((4 << 20))
assert_status hdd writes -le 32
blkio "$origin" check 9M 4M 1

# Every other block, from the top down. A seek for each would take four seconds.
writes=()
for ((block = 1022; block >= 0; block -= 2)); do
	writes+=(write $((20480 + block * 4))K 4K 2)
done
blkio /dev/mapper/fast "${writes[@]}"
start=${EPOCHREALTIME/./}
message fast clean
wait_status fast dirty_blocks 0
assert_le $(((${EPOCHREALTIME/./} - start) / 1000)) 1000 "milliseconds for 512 blocks"
blkio "$origin" "${writes[@]/write/check}"
