#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The readers on public traces, against the counts that come with them.
. selftests/cli/sim-lib.sh
need_shared traces

test_reference_and_block_counts() {
	assert_eq "$(cd "$traces" && simulate references,misses --policy fifo --blocks 600000 \
		arc/{OLTP,P3,P6}.lis.zst block/{cloudphysics.csv.xz,msnfs.trace.xz,msr-hm_0.csv})" \
		"914145,186880 611918,102348 2021684,101903 1141869,269210 640294,538027 21260,13523"
}

# With blocks this large, references count requests. One of ext4's 9,887 spans two blocks.
test_request_counts() {
	assert_eq "$(cd "$traces/formats" && simulate references --policy lru --blocks 1 --block-size 1G \
		blkparse-{ext4,nvme}.txt.gz sample.blktrace.0 fio-v3-{randrw,t0038}.iolog)" \
		"9888 1694 963 1300 10"
}

run_cases
