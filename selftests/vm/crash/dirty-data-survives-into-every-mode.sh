#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# After a cut, a load in any other mode serves the dirty data and writes it back.
# machine: icount
. selftests/vm/crash/lib.sh

cache=$(make_volatile ssd 2M)
origin=$(make_model hdd instant "$(make_volatile platter 8M)")
blkio "$origin" write 0 8M 1 flush

seed=1
for mode in writethrough writearound passthrough; do
	seed=$((seed + 1))
	# A second without requests would let the cleaner in.
	message hdd fail writes
	hotset_create fast "$cache" "$origin" mode writeback
	blkio /dev/mapper/fast write 3M 64K $seed fua 6145s 3s $((seed + 10))
	blkio /dev/mapper/fast flush
	power_cycle ssd 0 fast
	assert_fails blkio "$origin" check 3M 1s $seed

	message hdd heal
	message hdd hold writes
	hotset_create fast "$cache" "$origin" mode $mode
	assert_status fast dirty_blocks 16
	checks=(check 3M 1s "$seed" check 6145s 3s $((seed + 10)) check 6148s 124s "$seed")
	blkio /dev/mapper/fast "${checks[@]}"
	message hdd release
	wait_status fast dirty_blocks 0
	power_cycle ssd 0 fast
	blkio "$origin" "${checks[@]}"
done
