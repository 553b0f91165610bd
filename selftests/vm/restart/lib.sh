# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
. selftests/lib.sh

# assert_refused CAUSE NEXT-STEP CACHE ORIGIN [KEY VALUE...]: both devices are model disks.
assert_refused() {
	local log

	message "$3" reset
	message "$4" reset
	kernel_messages >/dev/null
	assert_fails hotset_create refused "${@:3}"
	log=$(kernel_messages)
	assert_contains "$log" "$1" "the kernel's log"
	assert_contains "$log" "$2" "the kernel's log"
	[[ ! -e /dev/mapper/refused ]] || dmsetup remove refused
	assert_eq "$(status "$3" writes discards zeroes) $(status "$4" writes discards zeroes)" \
		"0 0 0 0 0 0" "writes to the two devices"
}
