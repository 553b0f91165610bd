#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# LVM, dm-crypt, RAID 1 and dm-thin each run on a writeback cache, and then on its bare origin.
# timeout: 400
. selftests/vm/neighbours/lib.sh

for layer in lvm crypt raid1 thin; do
	cache=$(make_disk 4M) disk=$(make_disk 10M)
	hotset_create fast "$cache" "$disk" mode writeback admit all
	top=$("over_$layer" $fast)
	rm -f /tmp/model
	churn "$top" /tmp/model run "${HOTSET_SEED:-1}" 600
	assert_status fast read_hits -gt 0
	assert_status fast cache_written_sectors -gt 0

	message fast mode passthrough
	wait_status fast dirty_blocks 0
	dmsetup reload fast --table "0 $(sectors "$disk") linear $disk 0"
	dmsetup resume fast
	churn "$top" /tmp/model check
	dmsetup rename fast "under-$layer"
	rm -f $fast
done
