#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Regions decide what is stored, until their reader goes.
# kernels: 6.1
# soak-kernels: debug
# machine: smp
. selftests/vm/tuner/lib.sh

hotset_create fast "$(make_disk 32M)" "$(make_disk 64M)" policy lru sequential_cutoff 0
message fast tune admit reuse
ring_says ok attach $fast $ADVISE 128

ring_says EINVAL regions 0 4 8 0
ring_says EINVAL regions 0 0 0 0
ring_says EINVAL regions 0 0 8 257
ring_says EINVAL regions 64 0 8 0
ring_says EINVAL regions 0 0 16 0 0 8 8 0
ring_says E2BIG regions "$(workload 'for (i = 0; i < 65; i++) printf "0 %d 8 0 ", 8 * i')"
ring_says ok regions 0 0 2048 256 0 2048 2048 0 0 16384 16384 64

blkio $fast read 0 1M read 1M 1M read 1M 1M read 4M 1M
assert_status fast cached_blocks 256
blkio $fast read 8M 8M
assert_between "$(status fast cached_blocks)" $((256 + 448)) $((256 + 576)) "cached blocks"

cached=$(status fast cached_blocks)
message fast admit reuse
ring_says ok regions 0 65536 2048 256
blkio $fast read 32M 1M
assert_status fast cached_blocks "$cached"

message fast admit default
ring_says ok regions 0 81920 2048 256
ring_says ok close
blkio $fast read 40M 1M
assert_status fast cached_blocks "$cached"
