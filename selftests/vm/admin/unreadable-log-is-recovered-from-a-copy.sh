#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A bad sector past the end of a crashed cache's log stops recover, which names a way that works.
# kernels: 6.12
. selftests/vm/admin/lib.sh

ssd=$(make_model ssd instant 16M) disk=$(make_model disk instant 64M)
says "" create fast --cache "$ssd" --origin "$disk" --mode writeback
dirty fast disk 1M 1M 2
says "" stop fast
message disk heal
says "" dump "$ssd" --json
bad=$(jq '.log_sector + (.log_head + 1) % .log_pages * 8' <<<"$output")
setsuper "$ssd" flags 0

message ssd fail reads "$bad" 1
refuses "copy the device with ddrescue" recover "$ssd"
blkio "$disk" check 1M 1M 0

dd if="$ssd" of=/tmp/image bs=4K iflag=direct conv=noerror,sync status=none || :
says "can now be used alone" recover /tmp/image --origin "$disk"
blkio "$disk" check 1M 1M 2
