#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Volumes share a pool with their own data, modes and counters, and an absent one keeps its dirty data.
# kernels: 6.1 6.12
# soak-kernels: debug
. selftests/vm/stacks/lib.sh

pool=$(make_disk 8M)
declare -A origin
for name in a b c; do
	origin[$name]=$(make_disk 32M)
done
hotset_create a "$pool" "${origin[a]}" origin_id a
blkio /dev/mapper/a write 0 1M 1
hotset_create b "$pool" "${origin[b]}" origin_id b mode writearound
# The origin takes no writes, so the data stays dirty.
slow=$(make_model slow instant "${origin[c]}")
message slow fail writes
hotset_create c "$pool" "$slow" origin_id c mode writeback
blkio /dev/mapper/b write 0 1M 2
blkio /dev/mapper/c write 1M 512K 3
blkio /dev/mapper/a check 0 1M 1

assert_eq "$(status a volumes mode cached_blocks read_hits)" "3 writethrough 256 1"
assert_eq "$(status b volumes mode cached_blocks read_hits)" "3 writearound 0 0"
assert_eq "$(status c volume mode dirty_blocks pool_cached_blocks)" "2 writeback 128 384"
blkio /dev/mapper/b check 0 1M 2

# Neither the others' traffic nor a restart without it touches the absent volume's data.
dmsetup remove c
assert_eq "$(status a absent_volumes pool_dirty_blocks)" "2 128"
message a admit all
blkio /dev/mapper/a bs 64K order scatter write 0 16M 4
dmsetup remove a b
hotset_create b "$pool" "${origin[b]}" origin_id b
blkio /dev/mapper/b bs 64K order scatter read 0 16M
assert_fails message b forget 2
hotset_create c "$pool" "$slow" origin_id c mode writeback
assert_status c dirty_blocks 128
blkio /dev/mapper/c check 1M 512K 3

assert_fails message b forget 2 force
dmsetup remove c
message b forget 2 force
assert_eq "$(status b absent_volumes pool_dirty_blocks)" "0 0"
hotset_create a "$pool" "${origin[a]}" origin_id a
blkio /dev/mapper/a check 0 16M 4
