#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A stack comes back with each block in its level, and gains and loses levels while it is open.
# soak-kernels: debug
. selftests/vm/stacks/lib.sh

check() {
	blkio $top bs 64K order scatter check 0 5M 1
}

held_percent() {
	echo $(($(resident_percent top 8M 2M) + $(resident_percent lower 8M 2M)))
}

disk=$(make_model disk instant 32M)
top_cache=$(make_disk 4M)
lower_cache=$(make_disk 4M)
blkio "$disk" write 0 16M 1
load_stack
check
settle top lower
before="$(status top cached_blocks) $(status lower cached_blocks)"

dmsetup remove top lower
load_stack
assert_eq "$(status top loaded levels) $(status lower loaded)" "warm 2 warm"
assert_eq "$(status top cached_blocks) $(status lower cached_blocks)" "$before"
assert_eq "$(disk_blocks_read check)" 0 "blocks read from the disk after a restart"

# Removing the lower level, and putting it back.
exec 3<$top
dmsetup suspend top
dmsetup reload lower --table "0 $(sectors "$disk") linear $disk 0"
dmsetup resume lower
dmsetup resume top
assert_eq "$(status top levels unlinked policy)" "1 - auto"
check

hotset_reload lower "$(make_disk 4M)" "$disk"
assert_eq "$(status top levels policy)" "2 ulc"
check
settle top lower
assert_eq "$(disk_blocks_read check)" 0 "blocks read from the disk with a new lower level"

# Independent levels hold blocks twice, and linking them drops the copies.
message top levels independent
assert_eq "$(status top levels unlinked policy) $(status lower policy)" "1 independent auto auto"
message lower warm 16384 4096
message top warm 16384 4096
assert_ge "$(held_percent)" 130 "both levels' part of a warmed range"
message top levels auto
assert_between "$(held_percent)" 80 100 "both levels' part of it once linked"
check
