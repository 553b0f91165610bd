#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Killed at any step, attach never leaves writeback under a device that drops flushes, and
# finishes when it is run again.
# timeout: 400
. selftests/vm/admin/holders-lib.sh

ssd=$(make_disk 4M)
linear vol "$(make_disk 8M)"
attach=(attach vol --cache "$ssd" --mode writeback)
halfway=0

for ((step = 1, result = 137; result; step++)); do
	echo "step $step"
	linear top /dev/mapper/vol
	assert_fails takes_flushes top
	result=0
	killat $step hotsetctl "${attach[@]}" >/dev/null || result=$?
	((result == 0 || result == 137)) || fail "status $result"
	case $(dmctl status vol) in
	*mode=writeback*) takes_flushes top ;;
	*mode=writethrough*) halfway=$((halfway + 1)) ;;
	esac
	blkio /dev/mapper/top write 0 4K $step flush check 0 4K $step

	says "in writeback mode" "${attach[@]}"
	takes_flushes top
	dmsetup remove top
	says "" detach vol
done
assert_ge $halfway 3 "the number of kills between the cache's start and writeback"
