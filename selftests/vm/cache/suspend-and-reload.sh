#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Suspend waits for I/O and stops it; reloads keep contents and counters, and lose no write.
# kernels: 6.1 6.12
# soak-kernels: debug
# machine: smp
. selftests/vm/cache/lib.sh

make_pair 4M 16M ssd
blkio $origin write 0 8M 1
make_fast policy lirs

# A fill is still under way when its read has completed.
message ssd hold writes
blkio $fast check 1M 64K 1
wait_status ssd held -ge 1
dmsetup suspend fast &
wait_until grep -qx 1 /sys/block/dm-*/dm/suspended
sleep 0.5
kill -0 $! || fail "suspend did not wait for a fill"
message ssd release
wait $!
assert_eq "$(status ssd in_flight) $(status origin in_flight)" "0 0" "I/O while suspended"

blkio $fast write 2M 64K 2 &
sleep 0.5
blkio $origin check 2M 64K 1
dmsetup resume fast
wait $!
blkio $fast check 2M 64K 2

# The printed table has the changes made by messages, and loads again.
message fast sequential_cutoff 0
table=$(dmsetup table fast)
assert_contains "$table" " policy lirs"
assert_contains "$table" " sequential_cutoff 0"
before=$(status fast cached_blocks read_hits read_misses write_misses)
dmsetup reload fast --table "$table"
dmsetup resume fast
assert_eq "$(dmsetup table fast)" "$table" "the table"
assert_eq "$(status fast cached_blocks read_hits read_misses write_misses)" "$before" "the counters"

# A table that is loaded and then dropped has no effect.
dmsetup reload fast --table "$(hotset_table $ssd $origin mode passthrough policy fifo)"
dmsetup clear fast
assert_eq "$(status fast mode policy)" "writethrough lirs"

start_verified_load 4M 3M
for mode in writeback passthrough writearound writeback writethrough; do
	wait_for_a_round
	hotset_reload fast $ssd $origin mode $mode admit all
	assert_status fast mode $mode
done
stop_verified_load
