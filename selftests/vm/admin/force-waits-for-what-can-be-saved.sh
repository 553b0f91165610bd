#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A failed cache device that can still be read gives up no data, however early --force comes.
# machine: icount
. selftests/vm/admin/lib.sh
. selftests/vm/failing/lib.sh

dmsetup rename hdd --setuuid hdd-1

fail_with_dirty_data() {
	message ssd heal
	wipe_cache "$ssd"
	says "" create fast --cache "$ssd" --origin "$hdd" --mode writeback
	"$@"
	message ssd fail writes
	provoke_failure
}

echo "The origin is slow."
fail_with_dirty_data dirty_with_witness 3M 2M 2
says "being written back" status fast
hotsetctl remove --force fast >/tmp/said 2>&1 &
sleep 3
message hdd release
wait $!
assert_contains "$(</tmp/said)" "No data was lost"
blkio "$hdd" check 3M 2M 2

echo "The origin had refused the data, and has been mended."
message ssd heal
says "" detach fast
fail_with_dirty_data dirty fast hdd 3M 2M 3
wait_status fast cleaner stuck
says "out of reach" status fast
message hdd heal
says "No data was lost" remove --force fast
blkio "$hdd" check 3M 2M 3
