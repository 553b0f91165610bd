#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# One unwritable sector ends clean and detach with its number, and loses nothing.
# machine: icount
. selftests/vm/admin/lib.sh

ssd=$(make_disk 16M) disk=$(make_model disk instant 64M)
says "" create fast --cache "$ssd" --origin "$disk" --mode writeback
message disk fail writes 4096 1
blkio /dev/mapper/fast bs 4K order scatter write 1M 2M 1 flush
refuses "starting at sector 4096" clean fast
refuses "starting at sector 4096" detach fast
says "cannot write back sector 4096" status fast
blkio /dev/mapper/fast check 1M 2M 1
message disk heal
says "passes straight to $disk" detach fast
blkio "$disk" check 1M 2M 1

# Scattered writes reach the origin merged.
says "" attach fast --cache "$ssd" --mode writeback
message disk hold writes
blkio /dev/mapper/fast bs 4K order scatter write 8M 2M 2
message disk reset
hotsetctl remove fast &
wait_status fast mode passthrough
message disk release
wait $!
assert_le "$(status disk writes)" 128 "the number of origin writes for 512 blocks"
blkio "$disk" check 8M 2M 2
