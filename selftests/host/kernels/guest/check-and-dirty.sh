#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Usage: check-and-dirty.sh TURN. Each turn finds the earlier ones' dirty data, and adds its own.
. selftests/vm/devices/lib.sh

make_model origin instant /dev/vdb
keep_dirty
hotset_create fast /dev/vda $origin mode writeback volume 0
assert_status fast dirty_blocks $(($1 * 64))
for ((turn = 0; turn < $1; turn++)); do
	blkio $fast check $((turn + 5))M 256K $((turn + 1))
done
blkio $fast write $(($1 + 5))M 256K $(($1 + 1)) flush
