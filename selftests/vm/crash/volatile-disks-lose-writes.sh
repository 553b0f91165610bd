#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The test target keeps what was flushed on each disk, and drops, reorders and tears the rest.
# machine: icount
. selftests/vm/crash/lib.sh

one=$(make_volatile one 1M)
two=$(make_volatile two 1M)

blkio "$one" write 0 4K 1 flush write 4K 4K 2
blkio "$two" write 0 4K 3
blkio "$one" check 4K 4K 2
power_cycle one 0
blkio "$one" check 0 4K 1 check 4K 4K 0
blkio "$two" check 0 4K 0

# When only the machine dies, a later cut can still take the write.
blkio "$two" write 0 4K 4
message one crash 0
blkio "$two" write 0 4K 5 flush
message one on
blkio "$two" check 0 4K 4
power_cycle one 0
blkio "$two" check 0 4K 0

reordered=0 torn=0
for ((seed = 1; seed <= 100 && reordered + torn < 2; seed++)); do
	blkio "$one" write 0 16K 0 flush write 0 8K 1 write 8K 8K 2
	power_cycle one "$seed"
	blkio "$one" check 0 8K 0 check 8K 8K 2 2>/dev/null && reordered=1
	blkio "$one" check 0 8K 0 2>/dev/null || blkio "$one" check 0 8K 1 2>/dev/null || torn=1
done
assert_eq "$reordered $torn" "1 1" "whether writes were reordered and torn"
