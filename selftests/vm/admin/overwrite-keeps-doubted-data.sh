#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The origin has changed under the dirty data. The step that the refusal names lays it over that.
# machine: icount
. selftests/vm/admin/lib.sh
. selftests/vm/failing/lib.sh

dmsetup rename hdd --setuuid hdd-1
says "" create fast --cache "$ssd" --origin "$hdd" --mode writeback
dirty_with_witness 3M 64K 7
dd if="$ssd" of=/tmp/crashed bs=1M iflag=direct status=none
message hdd release
says "" stop fast
dd if=/tmp/crashed of="$ssd" bs=1M oflag=direct status=none
blkio "$hdd" write 3M 64K 8
refuses "only if not, 'overwrite'" assemble fast --origin-changed keep
says "fast runs" assemble fast --origin-changed overwrite
blkio $fast check 3M 64K 7
