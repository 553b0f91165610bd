#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Before a table of another kind can run, the clean claims are void, and on a device that another
# program owns the dirty data is on the origin.
# machine: icount
# kernels: 6.1 6.12
# soak-kernels: debug
. selftests/vm/failing/lib.sh

linear="0 $(sectors "$hdd") linear $hdd 0"
table=$(hotset_table "$ssd" "$hdd" mode writeback origin_id hdd admit all)

start_owned() {
	start_afresh
	dmsetup remove fast
	dmsetup create fast --uuid "$1" --table "$table"
}

# The cleaner would get there by itself in a second, so the origin holds it back until then.
dirty_until_drained() {
	message hdd hold writes
	blkio $fast bs 4K order scatter write 3M 1M "$1" flush
	{ wait_status fast cleaner draining && message hdd release; } &
}

is_suspended() {
	[[ $(<"/sys/block/dm-$(dmsetup info -c --noheadings -o minor fast)/dm/suspended") == 1 ]]
}

echo "The owner loads its table first, or suspends first."
start_owned LVM-volume
dmsetup reload fast --table "$linear"
dirty_until_drained 2
dmsetup resume fast
blkio $fast check 3M 1M 2
start_owned CRYPT-volume
dirty_until_drained 3
dmsetup suspend --noflush fast
blkio "$hdd" check 3M 1M 3

echo "An origin that fails for a moment gets another try."
dmsetup resume fast
message hdd fail writes
blkio $fast write 3M 1M 4 flush
wait_status fast cleaner stuck
{ wait_until is_suspended && message hdd heal; } &
dmsetup suspend fast
blkio "$hdd" check 3M 1M 4

echo "If the cache goes on after all, it is warm, also after a stop."
dmsetup resume fast
assert_status fast cached_blocks 256
dmsetup suspend fast
dmsetup remove fast
load
assert_eq "$(status fast loaded cached_blocks)" "warm 256"

echo "Neither a hotset table nor a removal waits for the dirty data."
start_owned LVM-volume
message hdd fail writes
blkio $fast write 3M 64K 4 flush
kernel_messages >/dev/null
dmsetup reload fast --table "$table"
dmsetup resume fast
dmsetup remove fast
assert_eq "$(kernel_messages | grep -c "may replace the table")" 0 "the count of write-backs"
load
assert_status fast dirty_blocks 16

echo "What could not be written back is not laid over later writes unasked."
dmsetup reload fast --table "$linear"
dmsetup resume fast
message hdd heal
blkio $fast write 3M 64K 5 flush
dmsetup remove fast
refuses_load "changed without its cache"

echo "A hotset table that is refused leaves the way open for any other."
start_afresh admit all
blkio $fast read 5M 2M
wait_status fast cached_blocks 512
dmsetup reload fast --table "$(hotset_table "$ssd" "$(make_disk 32M)" origin_id other)"
assert_fails dmsetup resume fast
dmsetup reload fast --table "$linear"
dmsetup resume fast
blkio $fast write 5124K 4K 7 flush
dmsetup remove fast
load
blkio $fast check 5124K 4K 7

echo "A crash after the suspend finds no clean claim, and all dirty ones."
start_afresh admit all
blkio $fast read 5M 2M
wait_status fast cached_blocks 512
message hdd fail writes
blkio $fast write 3M 64K 6 flush
dmsetup suspend fast
dd if="$ssd" of=/tmp/ssd bs=1M iflag=direct status=none
dmsetup remove fast
dd if=/tmp/ssd of="$ssd" bs=1M oflag=direct status=none
load
assert_eq "$(status fast cached_blocks dirty_blocks)" "16 16"
blkio $fast check 3M 64K 6
