#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A wrong message is refused with a reason that names the word at fault, and changes nothing.
# soak-kernels: debug
. selftests/vm/cache/lib.sh

make_pair 4M 16M
make_fast policy lirs dirty_low 40
blkio $fast write 1M 64K 1

# What the reason must include, then the message.
cases=(
	"'flush'|flush"
	"'colour'|colour red"
	"'mode'|mode"
	"'now'|mode writeback now"
	"'writebak'|mode writebak"
	"'lur'|policy lur"
	"secondary=x|policy sfifo:secondary=x"
	"'opt'|policy opt"
	"'some'|admit some"
	"'1e3'|sequential_cutoff 1e3"
	"'30'|dirty_high 30"
	"'block_size'|block_size 64"
	"'origin_id'|origin_id other"
	"'now'|clean now"
	"'warm'|warm 0"
	"'ten'|warm 0 ten"
	"32768|pin 32768 8"
	"18446744073709551615|resident 8 18446744073709551615"
	"'seven'|forget seven"
	"'lur'|tune policy lur"
	"passthrough|retire"
)

snapshot() {
	dmsetup table fast
	status fast mode policy admit fixed cached_blocks pinned_blocks cleaner
}

before=$(snapshot)
for case in "${cases[@]}"; do
	read -r -a words <<<"${case#*|}"
	refused "${case%%|*}" message fast "${words[@]}"
done
assert_eq "$(snapshot)" "$before" "the table and status"
blkio $fast check 1M 64K 1
assert_status fast read_hits 1
