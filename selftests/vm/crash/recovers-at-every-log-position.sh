#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A cache recovers wherever in its ring the log was cut, also where its first page must move the
# tail. The module warns of any superblock that it could not load again.
# timeout: 300
. selftests/vm/crash/lib.sh

cache=$(make_volatile ssd 2M)
origin=$(make_volatile hdd 8M)

hotset_create fast "$cache" "$origin"
dmsetup remove fast
[[ $(hotsetctl dump --json "$cache") =~ \"log_pages\":\ *([0-9]+) ]]
pages=${BASH_REMATCH[1]}

for ((commits = 1; commits <= pages; commits++)); do
	writes=()
	for ((i = 1; i <= commits; i++)); do
		writes+=(write "$((3072 + 4 * i))K" 4K "$commits" flush)
	done
	wipe_cache "$cache"
	hotset_create fast "$cache" "$origin" mode writeback
	blkio /dev/mapper/fast "${writes[@]}"
	power_cycle ssd 0 fast

	hotset_create fast "$cache" "$origin" mode writeback
	assert_status fast loaded recovered
	blkio /dev/mapper/fast check 3076K $((4 * commits))K "$commits"
	dmsetup remove fast
done
