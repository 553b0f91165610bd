#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A load reads its metadata in large requests, and a full cache eight times as large takes at
# most eight times as long.
# machine: icount
# timeout: 300
. selftests/lib.sh

# measure MIB: sets micros.
measure() {
	local cache start blocks

	cache=$(make_model ssd instant "$(make_disk "$1M")")
	hotset_create fast "$cache" "$origin"
	message fast warm 0 $(($1 * 2048 * 9 / 10))
	blocks=$(status fast cached_blocks)
	assert_ge "$blocks" $(($1 * 200)) "cached blocks"
	dmsetup remove fast

	dmsetup create fast --notable
	dmsetup load fast --table "$(hotset_table "$cache" "$origin")"
	message ssd reset
	start=${EPOCHREALTIME/./}
	dmsetup resume fast
	micros=$((${EPOCHREALTIME/./} - start))
	echo "$blocks blocks: $micros us, $(status ssd reads) reads"
	assert_status fast cached_blocks "$blocks"
	# Up to 32 of the reads compare a clean block with the origin.
	assert_status ssd reads -le 64
	dmsetup remove fast ssd
}

origin=$(make_disk 1G)
measure 16
small=$micros
measure 128
assert_le "$micros" $((small * 8)) "microseconds for the larger cache"
