#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The tuner may be stopped or killed under load, waits for another, and ends with its device.
# kernels: 6.1
# soak-kernels: debug
# machine: smp
. selftests/vm/tuner/lib.sh

cache=$(make_disk 8M) origin=$(make_disk 64M)
blkio "$origin" write 0 16M 1
hotset_create fast "$cache" "$origin"

pass() {
	blkio $fast bs 64K order scatter check 0 16M 1
}

tuner_start fast
until status_is fast prefetch_issued -gt 0; do pass; done
kill -STOP $tuner
pass
kill -CONT $tuner
pass &
load=$!
kill -KILL $tuner
wait $load
wait_status fast readers 0

tuner_start fast
first=$tuner
hotsetctl tune fast >/tmp/second.log &
second=$!
wait_until grep -q "waiting to take over" /tmp/second.log
pass &
load=$!
hotset_reload fast "$cache" "$origin"
wait $load
kill $first
wait $first
assert_contains "$(</tmp/fast.log)" "stopping: told to" "the log"
wait_until grep -q "tuning fast" /tmp/second.log
dmsetup remove fast
wait $second
assert_contains "$(</tmp/second.log)" "the cache was removed" "the log"
