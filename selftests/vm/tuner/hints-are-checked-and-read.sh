#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Hints are checked, merged and read one at a time, and lose to writes.
# kernels: 6.1 debug
# machine: smp
. selftests/vm/tuner/lib.sh

origin=$(make_model origin instant 256M)
blkio "$origin" write 0 2M 1
hotset_create fast "$(make_disk 16M)" "$origin" policy lru admit all
ring_says ok attach $fast $ADVISE 128
assert_eq "$(ringctl <<<"attach $fast $ADVISE 128")" EBUSY "a second adviser's answer"

end=$(sectors $fast)
ring_says "invalid invalid invalid invalid invalid invalid invalid" hints \
	1 0 8 0 65535 0 8 0 0 "$end" 8 0 0 0xfffffffffffffff8 16 0 0 0 0 0 0 0 2056 0 0 0 8 128
ring_says absent hints 0 0 8 $PROBE
assert_eq "$(status fast hints_invalid prefetch_issued)" "7 0" "invalid hints and prefetches"

message origin reset
ring_says "absent absent absent" hints 0 64 64 0 0 0 64 0 0 120 72 0
wait_status fast cache_written_sectors 192
blkio $fast check 0 96K 1
assert_status origin reads 1
assert_eq "$(status fast prefetch_issued prefetch_used read_misses)" "24 24 0" "the counts"
ring_says "0:0+192:6" read
ring_says "cached cached absent" hints 0 0 64 0 0 184 64 $IF_MISS 0 184 64 $PROBE

# While one hint waits for the origin the others queue, and a write overtakes it.
message origin hold_completion reads 2048 8
ring_says absent hints 0 2048 8 0
wait_status origin held 1
ring hints "$(workload 'for (i = 0; i < 300; i++) printf "0 %d 16 0 ", 8192 + 64 * i')"
assert_eq "$(grep -o overflow <<<"$reply" | wc -l)" 44 "hints beyond the queue"
assert_eq "$(status fast hints_dropped prefetch_issued)" "44 25" "dropped hints and prefetches"
blkio $fast write 1M 4K 2
message origin release
wait_status fast prefetch_issued $((25 + 512))
blkio $fast check 1M 4K 2

read -r total issued used wasted <<<"$(status fast total_blocks prefetch_{issued,used,wasted})"
assert_between $((issued - used - wasted)) $((total / 11)) $((total / 10)) "unused blocks"
blkio $fast bs 64K order scatter read 64M 4M
read -r issued used wasted <<<"$(status fast prefetch_{issued,used,wasted})"
assert_eq $((issued - used - wasted)) 0 "unused blocks after other misses"

# A hint that carries on from a miss does not wait its turn.
message origin hold_completion reads 204800 8
ring_says absent hints 0 204800 8 0
wait_status origin held 1
blkio $fast read 128M 4K
ring_says absent hints 0 262152 32 0
wait_status fast prefetch_issued $((issued + 5))

# Removal waits for the read in flight, and not for the queue or the reader.
ring_says absent hints 0 300000 8 0
dmsetup remove fast &
removal=$!
sleep 0.5
message origin release
wait $removal
ring read
ring_says hup poll 0
