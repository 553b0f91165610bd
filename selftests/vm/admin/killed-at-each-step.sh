#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Killed before any of its changes, attach or detach leaves a working device, and finishes
# when it is run again.
# timeout: 300
. selftests/vm/admin/lib.sh

ssd=$(make_disk 4M) disk=$(make_disk 8M)
dmsetup create home --table "0 16384 linear $disk 0"
table=$(dmsetup table home)
seed=1
blkio "$disk" write 0 64K $seed

use() {
	blkio /dev/mapper/home check 0 64K $seed write 0 64K $((++seed))
}

# cut STEP ARGUMENT...: fails if the command has fewer steps.
cut() {
	local status=0

	killat "$1" hotsetctl "${@:2}" >/dev/null || status=$?
	((status == 0 || status == 137)) || fail "status $status from ${*:2}"
	use
	((status))
}

attach=(attach home --cache "$ssd" --mode writeback)
for ((step = 1, killed = 1; killed; step++)); do
	echo "step $step"
	killed=0
	if cut $step "${attach[@]}"; then
		killed=1
		says "in writeback mode" "${attach[@]}"
	fi
	use
	assert_status home cached_blocks 16
	if cut $step detach home; then
		killed=1
		# Once the record is gone, so is everything else.
		output=$(hotsetctl detach home 2>&1) || assert_contains "$output" "home has no cache"
	fi
	blkio "$disk" check 0 64K $seed
	assert_eq "$(mapped)" home
	assert_blank "$ssd"
	assert_no_records
done
assert_ge $step 8 "the number of steps"
assert_eq "$(dmsetup table home)" "$table"
