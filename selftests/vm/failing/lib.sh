# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests in which a device fails under a writeback cache, "fast", over the models ssd and hdd.
. selftests/lib.sh

fast=/dev/mapper/fast
ssd=$(make_model ssd instant 8M)
hdd=$(make_model hdd instant 32M)

# start_afresh [KEY VALUE...]: a new cache over an origin that is filled from seed 1.
start_afresh() {
	message ssd heal
	message hdd heal
	[[ ! -e $fast ]] || dmsetup remove fast
	wipe_cache "$ssd"
	blkio "$hdd" write 0 16M 1
	load "$@"
}

load() {
	hotset_create fast "$ssd" "$hdd" mode writeback origin_id hdd "$@"
}

# refuses_load TEXT [KEY VALUE...]
refuses_load() {
	kernel_messages >/dev/null
	assert_fails load "${@:2}"
	assert_contains "$(kernel_messages)" "$1" "the kernel's log"
}

# Makes the module notice what is wrong with the cache device.
provoke_failure() {
	message fast dirty_high 80
	assert_status fast health failed
}

# The module forgets what it could not store, as it does in a reboot.
reboot_with_working_ssd() {
	dmsetup remove fast
	rmmod dm-hotset
	modprobe dm-hotset
	message ssd heal
}

# dirty_with_witness OFFSET LENGTH SEED: flushed, and still there until "message hdd release".
dirty_with_witness() {
	message hdd reset
	message hdd hold writes
	blkio "$fast" write "$@" flush
	wait_status hdd reads 1
	message fast commit
}
