#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Growing either device keeps the contents. Shrinking needs --force, and never cuts dirty data.
. selftests/vm/admin/lib.sh

ssd=$(make_loop 8M) store=$(make_loop 32M)
disk=$(make_model disk instant "$store")
says "" create fast --cache "$ssd" --origin "$disk" --mode writeback
blocks=$(status fast total_blocks)
blkio /dev/mapper/fast write 0 1M 1

truncate -s 32M /tmp/loop0.img
truncate -s 64M /tmp/loop1.img
losetup -c "$ssd"
losetup -c "$store"
dmsetup reload disk --table "0 131072 model $store instant"
dmsetup resume disk
says "fast is 64 MiB (was 32 MiB)" resize fast
assert_status fast total_blocks -gt $((3 * blocks))
assert_status fast cached_blocks 256
blkio /dev/mapper/fast check 0 1M 1

dirty fast disk 60M 64K 2
refuses "has only 64 MiB" resize fast --size 1G
refuses "give --force" resize fast --size 48M
refuses "dirty" resize fast --size 48M --force
blkio /dev/mapper/fast check 60M 64K 2
message disk heal
says "" clean fast
says "fast is 48 MiB" resize fast --size 48M --force
says "" stop fast
says "" assemble
assert_eq "$(sectors /dev/mapper/fast)" 98304
blkio /dev/mapper/fast check 0 1M 1
