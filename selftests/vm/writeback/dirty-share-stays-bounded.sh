#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Writes that never pause keep the dirty share between the marks, also after a change of mode.
# machine: icount
# timeout: 300
. selftests/lib.sh

origin=$(make_model hdd hdd 64M)
hotset_create fast "$(make_model ssd ssd 4M)" "$origin" mode writeback dirty_low 20 dirty_high 50
total=$(status fast total_blocks)

# write_and_watch SEED: writes four times the cache's size.
write_and_watch() {
	local most=0 dirty cleaned

	cleaned=$(status fast cleaned_blocks)
	blkio /dev/mapper/fast bs 16K order scatter write 16M 16M "$1" &
	while kill -0 $! 2>/dev/null; do
		dirty=$(status fast dirty_blocks)
		((dirty < most)) || most=$dirty
		sleep 0.05
	done
	wait $!
	assert_between "$most" $((total / 5)) $((total / 2)) "the most dirty blocks"
	assert_status fast cleaned_blocks -ge $((cleaned + total / 2))
}

write_and_watch 1
message fast mode writethrough
wait_status fast dirty_blocks 0
blkio "$origin" check 16M 16M 1
message fast mode writeback
write_and_watch 2
blkio /dev/mapper/fast check 16M 16M 2
