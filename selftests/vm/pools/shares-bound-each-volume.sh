#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Minimums, maximums and the tuner's targets hold, under a list policy and a clock.
. selftests/vm/stacks/lib.sh

pool=$(make_disk 8M)
hotset_create a "$pool" "$(make_disk 32M)" admit all thrash_protection off
hotset_create b "$pool" "$(make_disk 32M)"
capacity=$(status a total_blocks)

press() {
	replay "$1" 64K uniform 192 400
	settle a b
}

# expect_percent NAME LOW HIGH
expect_percent() {
	assert_between $(($(status "$1" cached_blocks) * 100 / capacity)) "$2" "$3" \
		"the share of $1 under $policy"
}

for policy in auto lru clock; do
	message a policy $policy
	message a max_share 25
	press a
	expect_percent a 22 25

	# What a volume does not use of its minimum is lent, and taken back when it is needed.
	message a max_share default
	message b min_share 60
	press b
	expect_percent b 59 100
	press a
	expect_percent b 59 100
	assert_status b share_floor $((capacity * 60 / 100))
	message b min_share default

	message a tune share $((capacity * 70 / 100))
	message b tune share $((capacity * 30 / 100))
	press a
	press b
	expect_percent a 68 71
	message a tune share default
	message b tune share default
done

message a min_share 60
assert_fails message b min_share 50
assert_contains "$(kernel_messages)" "min_share '50'"
assert_fails hotset_create c "$pool" "$(make_disk 32M)" min_share 50
message b min_share 40
