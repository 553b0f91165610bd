#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A miss is one read of the origin, does not wait for the SSD, and is stored from a private copy.
# kernels: 6.1 6.12
# soak-kernels: debug
. selftests/vm/cache/lib.sh

make_pair 128M 256M
blkio $origin write 0 4M 1
make_fast sequential_cutoff 0

# blkio overwrites its buffer after a read, here while the fill has yet to reach the SSD.
message ssd hold writes
blkio $fast read 1M 256K
wait_status ssd held -ge 1
message ssd release
wait_resident 1M 256K
blkio $fast bs 4K check 1M 256K 1 bs 1M check 1M 256K 1
assert_eq "$(status fast read_hits read_misses)" "65 1" "hits and misses"

# Cached blocks in the middle of a request do not split it, and nothing more is read.
blkio $fast read 2056K 4K read 2304K 64K
wait_resident 2304K 64K
message origin reset
message origin hold reads $((2 << 11)) 2048
blkio $fast check 2M 512K 1 &
wait_status origin held -ge 1
assert_status origin held 1
message origin release
wait $!
wait_resident 2M 512K
assert_resident 2M 2M 512K

# With the SSD stuck, fills are dropped rather than queued without end, and reads go on.
[[ $KERNEL != debug ]] || exit 0
message ssd hold writes
blkio $fast order scatter check 128M 96M 0
assert_status fast bypass_pressure -gt 0
message ssd release
settle
assert_le "$(status fast cache_written_sectors)" $((65 << 11)) "sectors of fills that were kept"
blkio $fast check 3M 1M 1
wait_resident 3M 1M
