# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the tests of hotsetctl's administration commands.
. selftests/lib.sh

# The same commands without the trace readers' libraries, which are slow to load under emulation.
PATH=$PWD/build/boot:$PATH

rm -rf /etc/hotset /run/hotset
defer rm -rf /etc/hotset /run/hotset

# says TEXT ARGUMENT...: hotsetctl succeeds and prints TEXT. Its output is left in $output.
says() {
	output=$(hotsetctl "${@:2}" 2>&1) || fail "hotsetctl ${*:2}: $output"
	assert_contains "$output" "$1" "the output of '${*:2}'"
}

# refuses TEXT ARGUMENT...: the same for a failure.
refuses() {
	assert_fails hotsetctl "${@:2}"
	assert_contains "$output" "$1" "the error of '${*:2}'"
}

# holds FILTER: the JSON in $output satisfies this jq expression.
holds() {
	jq -e "$1" <<<"$output" >/dev/null || fail "'$1' is not true of $output"
}

# mapped: the names of all device-mapper devices, sorted.
mapped() {
	local files=(/sys/block/dm-*/dm/name)

	[[ ! -e ${files[0]} ]] || /boot/busybox sort "${files[@]}" | /boot/busybox xargs
}

assert_blank() {
	blkio "$1" check 0 1M 0
}

assert_no_records() {
	assert_eq "$(echo /etc/hotset/*.volume)" "/etc/hotset/*.volume" "the list of records"
}

# A reboot forgets which caches were stopped.
forget_boot() {
	rm -rf /run/hotset
}

# dirty NAME ORIGIN OFFSET LENGTH SEED: writes data that the model disk ORIGIN refuses to take,
# so that it is still dirty however long the test takes. "message ORIGIN heal" ends that.
dirty() {
	message "$2" fail writes
	blkio "/dev/mapper/$1" write "${@:3}" flush
}
