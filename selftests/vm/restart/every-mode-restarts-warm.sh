#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# After an orderly stop, what was cached is served without the origin.
. selftests/lib.sh

cache=$(make_disk 4M)
origin=$(make_model hdd instant 16M)
blkio "$origin" write 0 8M 1
hotset_create fast "$cache" "$origin" admit all
assert_status fast loaded new
blkio /dev/mapper/fast bs 64K read 3M 1M write 5M 64K 2 read 12289s 3s
dmsetup remove fast

for mode in passthrough writearound writeback writethrough; do
	hotset_create fast "$cache" "$origin" mode $mode
	assert_eq "$(status fast loaded cached_blocks dirty_blocks)" "warm 273 0" "$mode"
	[[ $mode == passthrough ]] || message hdd fail reads
	blkio /dev/mapper/fast bs 64K check 3M 1M 1 check 5M 64K 2 check 12289s 3s 1
	message hdd heal
	dmsetup remove fast
done
assert_status hdd writes 9
