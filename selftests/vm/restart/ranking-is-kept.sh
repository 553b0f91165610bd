#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Blocks that were hot before a restart outlast the cold ones after it.
# machine: icount
. selftests/lib.sh

cache=$(make_disk 4M)
origin=$(make_disk 64M)
keys=(policy arc admit all sequential_cutoff 0)
hotset_create fast "$cache" "$origin" "${keys[@]}"
# The hot blocks lie in the first slots and were read longest ago.
blkio /dev/mapper/fast bs 64K read 3M 1M
message fast commit
blkio /dev/mapper/fast bs 64K read 3M 1M read 8M 2M
dmsetup remove fast

hotset_create fast "$cache" "$origin" "${keys[@]}"
blkio /dev/mapper/fast bs 64K read 16M 8M
assert_contains "$(message fast resident 6144 2048)" "cached_sectors=2048 "
assert_contains "$(message fast resident 16384 4096)" "cached_sectors=0 "
