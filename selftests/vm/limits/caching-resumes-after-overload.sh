#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# With the SSD stalled, misses are served from the origin and not stored. Afterwards they are.
. selftests/vm/devices/lib.sh

make_pair 64M 256M
blkio $origin write 0 48M 1
make_fast sequential_cutoff 0
message ssd hold writes
blkio $fast bs 256K check 0 48M 1
assert_status fast bypass_pressure -gt 0
message ssd release

settle
bypassed=$(status fast bypass_pressure)
blkio $fast bs 256K check 40M 4M 1
wait_resident 40M 4M
assert_status fast bypass_pressure "$bypassed"
