#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Blocks move down through three levels intact, and what ranks below them all passes through.
# kernels: 6.1 6.12
# soak-kernels: debug
. selftests/vm/stacks/lib.sh

disk=$(make_model disk instant 64M)
blkio "$disk" write 0 32M 1
hotset_create lower "$(make_disk 4M)" "$disk"
hotset_create middle "$(make_disk 4M)" $lower
hotset_create top "$(make_disk 4M)" $middle
assert_eq "$(status top level levels) $(status middle level) $(status lower level)" "1 3 2 3"

# Requests that straddle two levels are among these.
blkio $top bs 20K order scatter check 0 8000K 1
settle top middle lower
assert_ge "$(status lower cached_blocks)" 100 "blocks in the third level"

message disk reset
replay top 4K uniform 2000 4000
blkio $top bs 64K order scatter check 0 8000K 1
settle top middle lower
IFS=, read -r first second <<<"$(status top level_demotions)"
assert_ge "$first" 500 "demotions from the top"
assert_ge "$second" 50 "demotions from the middle"
assert_le $(($(status disk read_bytes) / 4096)) $((first / 20)) "blocks read from the disk"

# Once the levels are full, blocks that are seen once displace nothing.
blkio $top bs 64K order scatter check 8M 8M 1
settle top middle lower
before=$(for name in top middle lower; do status $name cache_written_sectors; done)
blkio $top bs 64K order scatter check 16M 8M 1
assert_eq "$(for name in top middle lower; do status $name cache_written_sectors; done)" "$before"
