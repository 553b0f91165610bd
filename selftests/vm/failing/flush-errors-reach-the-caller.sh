#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Whichever request the origin tells of a lost write, the caller's next flush fails, once, and
# nothing that the origin may have lost counts as clean.
# machine: icount
# kernels: 6.1 6.12
# soak-kernels: debug
. selftests/vm/failing/lib.sh

# fails_once COMMAND...: the origin fails the flushes that come until the command has ended.
fails_once() {
	message hdd reset
	message hdd fail flushes
	"$@"
	wait_status hdd failed -ge 1
	message hdd heal
}

assert_loss_is_reported() {
	assert_fails blkio $fast flush
	blkio $fast flush
}

echo "The settling flush takes the error, and a reload does not forget it."
start_afresh admit all
message fast mode writethrough
fails_once blkio $fast write 3M 64K 2
wait_status fast cached_blocks 0
hotset_reload fast "$ssd" "$hdd" mode writeback origin_id hdd
assert_loss_is_reported

echo "The cleaner takes it."
start_afresh
message hdd hold flushes
blkio $fast write 3M 64K 2 flush
wait_status hdd held 1
blkio $fast discard 9M 64K
fails_once message hdd release
assert_loss_is_reported

echo "The caller takes it, while the cleaner's writes await their own flush."
start_afresh
message hdd hold_completion writes 6144 128
blkio $fast write 3M 64K 2 flush
wait_status hdd held 1
blkio $fast discard 9M 64K
fails_once assert_fails blkio $fast flush
blkio "$hdd" flush
message hdd pass
message hdd reset
message hdd release
wait_status fast cleaner stuck
assert_status fast dirty_blocks 16
message fast clean
wait_status fast dirty_blocks 0

echo "A caller's flush succeeds, while the error is still on its way to the cleaner."
start_afresh
message hdd hold flushes
blkio $fast write 3M 64K 2 flush
wait_status hdd held 1
message hdd pass
blkio $fast discard 9M 64K
blkio $fast flush 2>/dev/null &
flusher=$!
sleep 1
fails_once message hdd release
assert_fails wait $flusher

echo "A FUA write takes it."
start_afresh admit all
message fast mode writethrough
message hdd hold flushes
blkio $fast write 3M 64K 2
message hdd fail writes 20480 8
assert_fails blkio $fast fua 10M 4K 3
assert_status fast cached_blocks 0
message hdd heal
message hdd release
assert_loss_is_reported

echo "With no write of a caller at stake, the cleaner's error is its own."
start_afresh
fails_once blkio $fast write 3M 64K 2 flush
blkio $fast flush

echo "The error outlasts a change of the cache device."
start_afresh admit all
message fast mode writethrough
fails_once blkio $fast write 3M 64K 2
wait_status fast cached_blocks 0
hotset_reload fast "$(make_disk 8M)" "$hdd"
assert_loss_is_reported

echo "A small write that overlaps the loss does not vouch for the rest of its part."
start_afresh admit all block_size 128
message fast mode writethrough
blkio $fast write 4100K 4K 3
message ssd hold writes 0 512
# It touches a sample, and so waits for the superblock.
blkio $fast write 8199s 2s 4 &
wait_status ssd held 1
fails_once assert_fails blkio $fast flush
message ssd release
wait $!
assert_eq "$(message fast resident 8200 8)" "cached_sectors=0 dirty_sectors=0 pinned_sectors=0"
