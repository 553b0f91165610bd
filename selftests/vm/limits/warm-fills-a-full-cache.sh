#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A warmed range ends up whole in a cache that was full of hot blocks, whatever the policy.
. selftests/vm/devices/lib.sh

make_pair 4M 32M
for policy in auto lirs clockpro arc s3fifo lru; do
	make_fast policy $policy sequential_cutoff 0
	blkio $fast bs 64K read 0 4M read 0 3M read 0 3M read 16M 256K
	settle
	message fast warm 32768 4096
	assert_resident 16M 2M 2M
done
