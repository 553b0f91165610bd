#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A write wins over a slow fill of the same block, wherever the fill is held up.
# kernels: 6.1 6.12 debug
. selftests/vm/cache/lib.sh

make_pair 4M 16M
blkio $origin write 0 end 1
make_fast

# has_new_data OFFSET LENGTH: of a 16 KiB fill at OFFSET, the first LENGTH was overwritten.
has_new_data() {
	local checks=(check "$1" "$2" 2 check $(($1 + $2)) $((16384 - $2)) 1)

	blkio $fast bs 512 "${checks[@]}" bs 16K read "$1" 16K "${checks[@]}"
}

offset=0
for mode in writethrough writearound writeback; do
	message fast mode $mode
	for length in 512 16384; do
		# The origin has read the old data, but has not yet said so.
		offset=$((offset + (1 << 20)))
		message origin hold_completion reads $((offset / 512)) 32
		blkio $fast read $offset 16K &
		wait_status origin held 1
		message origin pass
		blkio $fast write $offset $length 2
		message origin release
		wait $!
		has_new_data $offset $length

		# The old data is on its way to the SSD. The write may wait for it, or overtake it.
		offset=$((offset + (1 << 20)))
		message fast commit
		message ssd hold writes
		blkio $fast check $offset 16K 1
		wait_status ssd held -ge 1
		message ssd pass
		blkio $fast write $offset $length 2 &
		sleep 0.3
		message ssd release
		wait $!
		has_new_data $offset $length
	done

	# The other way round: a read overtakes a write at the origin, and must not keep what it saw.
	[[ $mode != writeback ]] || continue
	offset=$((offset + (1 << 19)))
	message origin hold writes $((offset / 512)) 32
	blkio $fast write $offset 16K 2 &
	writer=$!
	wait_status origin held 1
	blkio $fast read $offset 16K &
	sleep 0.3
	message origin release
	wait $writer
	wait $!
	has_new_data $offset 16384
done
