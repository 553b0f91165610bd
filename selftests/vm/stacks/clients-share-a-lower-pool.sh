#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two top levels over volumes of one pool: its space goes to whichever needs it.
# soak-kernels: debug
. selftests/vm/stacks/lib.sh

pool=$(make_disk 8M)
for name in a b; do
	blkio "$(make_model disk-$name instant 32M)" write 0 8M 1
	hotset_create lower-$name "$pool" /dev/mapper/disk-$name
	hotset_create $name "$(make_disk 4M)" /dev/mapper/lower-$name
	assert_status $name levels 2
done
capacity=$(status lower-a total_blocks)

# Each in turn needs its top level and most of the pool.
for name in a b a; do
	replay $name 32K uniform 256 2000
	settle $name lower-$name
	assert_ge "$(status lower-$name cached_blocks)" $((capacity / 2)) "the pool's blocks for $name"
	message disk-$name reset
	blkio /dev/mapper/$name bs 32K order scatter check 0 8M 1
	assert_le $(($(status disk-$name read_bytes) / 4096)) 200 "blocks of $name read from the disk"
done
assert_status lower-b evicted_blocks -gt 0
