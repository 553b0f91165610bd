#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two LRU volumes that each loop over 70% of the pool finish 1.5 times sooner with protection.
# machine: icount
# timeout: 300
. selftests/vm/stacks/lib.sh

passes=12
pool=$(make_model ssd ssd 8M)
disk_a=$(make_model disk-a hdd 64M)
disk_b=$(make_model disk-b hdd 64M)

# Prints the milliseconds until both have finished.
run() {
	local requests start=$EPOCHREALTIME

	requests=$(($(status a total_blocks) * 70 / 100 / 8))
	replay a 32K loop $requests $((requests * passes)) &
	replay b 32K loop $requests $((requests * passes))
	wait $!
	echo $(((${EPOCHREALTIME/./} - ${start/./}) / 1000))
}

declare -A took
for protection in off on; do
	wipe_cache "$pool"
	hotset_create a "$pool" "$disk_a" policy lru admit all thrash_protection $protection
	hotset_create b "$pool" "$disk_b"
	took[$protection]=$(run)
	terms=$(($(status a protections) + $(status b protections)))
	echo "protection $protection: ${took[$protection]} ms, $terms terms"
	[[ $protection == on ]] || { assert_eq $terms 0 terms && dmsetup remove a b; }
done
assert_ge "$terms" 1 terms
assert_ge $((took[off] * 100 / took[on])) 150 "the speed-up in percent"

# Volumes that never stop are both protected in time, and the status shows who waits.
requests=$(($(status a total_blocks) * 70 / 100 / 8))
seen=
for ((turn = 0; turn < 200; turn++)); do
	for name in a b; do
		blocks loop $requests $requests 1000 | sed -n "$((turn % 4 * requests / 4 + 1)),$(((turn % 4 + 1) * requests / 4))p" |
			blkio /dev/mapper/$name bs 32K replay /proc/self/fd/0
	done
	seen+=" $(status a thrashing)/$(status b thrashing)"
	[[ $seen != *protected/waiting* || $seen != *waiting/protected* ]] || break
done
assert_contains "$seen" protected/waiting
assert_contains "$seen" waiting/protected
sleep 3600
assert_eq "$(status a thrashing) $(status b thrashing)" "no no" "the state after an hour"
