#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A scan, in order or not, takes at most 5 points of hit ratio from a hot set that fits.
# machine: icount
. selftests/vm/stacks/lib.sh

pool=$(make_model ssd ssd 8M)
hotset_create hot "$pool" "$(make_model disk-a hdd 32M)"
hotset_create scan "$pool" "$(make_model disk-b instant 1G)"
requests=$(($(status hot total_blocks) * 70 / 100 / 8))
replay hot 32K loop $requests $((requests * 2))

# The scan reads four blocks for each of the hot volume's.
offset=0
for order in forward scatter; do
	misses=$(status hot read_misses)
	for _ in {1..4}; do
		blkio /dev/mapper/scan bs 128K order $order read ${offset}M 20M
		offset=$((offset + 20))
		replay hot 32K loop $requests $requests
	done
	misses=$(($(status hot read_misses) - misses))
	echo "$order: $misses of $((4 * requests)) reads missed"
	assert_le $misses $((4 * requests / 20)) "misses beside a scan in $order order"
done
