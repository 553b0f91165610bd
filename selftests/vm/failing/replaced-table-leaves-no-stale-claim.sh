#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# When another kind of table takes over and the log cannot withdraw the clean contents, the
# superblock says so, and the next load drops them.
. selftests/lib.sh

cache=$(make_model ssd instant 4M)
origin=$(make_disk 16M)
blkio "$origin" write 0 16M 1

hotset_create fast "$cache" "$origin" policy lru
blkio /dev/mapper/fast read 9M 1M
wait_status fast cached_blocks 256
dmsetup suspend fast
# Everything past the superblocks.
message ssd fail writes 512 7680
dmsetup load fast --table "0 $(sectors "$origin") linear $origin 0"
dmsetup resume fast
dmsetup remove fast
message ssd heal

hotset_create fast "$cache" "$origin" policy lru
assert_status fast cached_blocks 0
blkio /dev/mapper/fast check 9M 1M 1
