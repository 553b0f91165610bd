#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Verified random I/O of mixed sizes through a small stack, in several modes and block sizes.
# soak-kernels: debug
# machine: smp
. selftests/vm/stacks/lib.sh

# run TOP_MODE LOWER_MODE BLOCK_SECTORS
run() {
	local seed

	wipe_cache "$top_cache"
	wipe_cache "$lower_cache"
	load_stack block_size "$3" mode "$2"
	message top mode "$1"
	replay top 4K uniform 1536 2000 &
	for seed in 1 2 3; do
		blkio $top order scatter bs $((seed * 6))K write 0 6M $seed bs 28K check 0 6M $seed
	done
	wait $!
	assert_status top demoted_blocks -gt 0

	message top clean
	wait_status top dirty_blocks 0
	message lower clean
	wait_status lower dirty_blocks 0
	blkio $top bs 16K order scatter check 0 6M 3
	blkio $lower check 0 6M 3
	blkio "$disk" check 0 6M 3
	dmsetup remove top lower
}

disk=$(make_disk 16M)
top_cache=$(make_disk 4M)
lower_cache=$(make_disk 4M 4096)
run writeback writeback 8
run writethrough writeback 32
run writeback writethrough 32
