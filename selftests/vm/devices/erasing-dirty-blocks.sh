#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Discards and write-zeroes over dirty blocks read the same before and after eviction.
# soak-kernels: debug
. selftests/vm/devices/lib.sh

make_model ssd instant 4M
make_model origin instant "$(make_loop 16M)"
# Whole blocks, parts of two blocks, and a sector within one. This origin zeroes on discard.
runs="2048 2 2056 0 2072 2 2087 0 2097 2 2101 0 2102 2 2176 0 2304 2"
runs+=" 2312 0 2328 2 2343 0 2353 2 2357 0 2358 2 "

for block_size in 8 64; do
	blkio $origin write 1M 256K 1
	make_fast mode writeback block_size $block_size
	blkio $fast write 1M 256K 2 flush discard 1028K 8K discard 2087s 10s discard 2101s 1s \
		discard 1088K 64K zero 1156K 8K zero 2343s 10s zero 2357s 1s
	assert_eq "$(blkio $fast bs 1s seeds 1M 256K | tr '\n' ' ')" "$runs" "sectors while cached"

	drain
	message fast policy lru
	message fast sequential_cutoff 0
	blkio $fast bs 64K read 4M 12M
	assert_resident 1M 256K 0
	assert_eq "$(blkio $fast seeds 1M 256K | tr '\n' ' ')" "$runs" "sectors after eviction"
	dmsetup remove fast
	assert_eq "$(blkio $origin seeds 1M 256K | tr '\n' ' ')" "$runs" "sectors on the origin"
done
