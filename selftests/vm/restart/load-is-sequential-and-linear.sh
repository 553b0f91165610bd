#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A load reads its metadata in large requests, and a full cache eight times as large reads at
# most eight times as much. The benchmark "scale" has the time that it takes.
# timeout: 300
. selftests/lib.sh

# measure MIB: sets read_bytes.
measure() {
	local cache blocks

	cache=$(make_model ssd instant "$(make_disk "$1M")")
	hotset_create fast "$cache" "$origin"
	message fast warm 0 $(($1 * 2048 * 9 / 10))
	blocks=$(status fast cached_blocks)
	assert_ge "$blocks" $(($1 * 200)) "cached blocks"
	dmsetup remove fast

	dmsetup create fast --notable
	dmsetup load fast --table "$(hotset_table "$cache" "$origin")"
	message ssd reset
	dmsetup resume fast
	read_bytes=$(status ssd read_bytes)
	echo "$blocks blocks: $read_bytes bytes, $(status ssd reads) reads"
	assert_status fast cached_blocks "$blocks"
	# Up to 32 of the reads compare a clean block with the origin.
	assert_status ssd reads -le 64
	dmsetup remove fast ssd
}

origin=$(make_disk 1G)
measure 16
small=$read_bytes
measure 128
assert_le "$read_bytes" $((small * 8)) "bytes read for the larger cache"
