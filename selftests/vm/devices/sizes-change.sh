#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Either device may grow or shrink before a reload. Contents stay, and dirty data is never cut off.
# soak-kernels: debug
. selftests/vm/devices/lib.sh

make_model origin instant 32M
blkio $origin write 0 4K 9
flash=$(make_disk 32M)
slice ssd "$flash" 8192

# reload SECTORS
reload() {
	dmsetup reload fast --table "0 $1 hotset $ssd $origin 4 mode writeback admit all"
	dmsetup resume fast
}

dmsetup create fast --table "0 32768 hotset $ssd $origin 4 mode writeback admit all"
small=$(status fast total_blocks)
keep_dirty
blkio $fast write 15M 1M 1 flush

reload 65536
blkio $fast write 31M 1M 2 flush
assert_status fast dirty_blocks 512
refused "length '32768' cuts off dirty data" dmsetup reload fast --table "0 32768 hotset $ssd $origin"

# The first growth is too small for a new log, and the second is not.
slice ssd "$flash" 8448
reload 65536
assert_ge "$(status fast total_blocks)" "$small" "the capacity"
slice ssd "$flash" 65536
reload 65536
assert_status fast total_blocks -gt $((small * 7))
assert_status fast dirty_blocks 512
message fast sequential_cutoff 0
blkio $fast write 16M 12M 3 flush check 15M 1M 1 check 31M 1M 2

# Neither the cleaner nor a commit may meet the device while it is short.
message fast clean
wait_status fast cleaner stuck
message fast commit
slice ssd "$flash" 24576
refused "cuts off dirty data" dmsetup reload fast --table "$(hotset_table $ssd $origin)"
slice ssd "$flash" 8192
refused "cuts off its log" dmsetup reload fast --table "$(hotset_table $ssd $origin)"
slice ssd "$flash" 65536
dmsetup remove fast
slice ssd "$flash" 24576
refused "cuts off dirty data" hotset_create fast $ssd $origin
slice ssd "$flash" 65536

message origin heal
hotset_create fast $ssd $origin
drain
slice ssd "$flash" 24576
reload 32768
assert_status fast total_blocks -lt 3072
assert_resident 15M 1M 1M
dmsetup remove fast

hotset_create fast $ssd $origin
assert_status fast loaded warm
assert_resident 15M 1M 1M
assert_resident 16M 16M 0
blkio $fast check 15M 1M 1 check 16M 12M 3 check 31M 1M 2
