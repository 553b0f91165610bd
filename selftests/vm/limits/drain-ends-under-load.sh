#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A drain ends while writes go on, and a suspend does not wait for one.
# machine: icount
. selftests/vm/devices/lib.sh

make_model ssd ssd 16M
make_model origin hdd 2G
make_fast mode writeback dirty_low 70
rewrite() {
	until [[ -e /tmp/stop ]]; do
		blkio $fast order scatter bs 4K write 2000M 1M 2
	done
}

seq 200 200 400000 | while read -r block; do echo "write $((block * 4))K 4K 1"; done | xargs blkio $fast
message fast clean
dmsetup suspend fast
assert_status fast dirty_blocks -gt 0
dmsetup resume fast

rewrite &
wait_status fast cleaner idle
blkio $origin check 800K 4K 1 check 1600000K 4K 1
: >/tmp/stop
wait $!
