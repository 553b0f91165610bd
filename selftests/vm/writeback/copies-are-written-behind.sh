#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A stream of writes that takes turns with reads reaches the origin in long runs, and does not stay.
# machine: icount
. selftests/vm/cache/lib.sh

make_pair 32M 256M
make_fast mode writeback policy lru sequential_cutoff 512

# copy TO_MIB SEED: 32 MiB, a read and a write of 64 KiB by turns.
copy() {
	local commands=() at

	for ((at = 0; at < 32 << 10; at += 64)); do
		commands+=(read $((32 * 1024 + at))K 64K write $(($1 * 1024 + at))K 64K "$2")
	done
	blkio $fast "${commands[@]}"
}

blkio $fast bs 64K order scatter read 0 20M
message fast pin $((110 << 11)) 2048
wait_resident 0 20M
message origin reset
copy 100 1
assert_status origin writes -le 200
assert_status origin write_bytes -ge $((24 << 20))
assert_status fast bypass_sequential -ge 1000
blkio $fast check 100M 32M 1
drain
blkio $origin check 100M 32M 1
assert_resident 0 20M 20M
assert_resident 101M 9M 0
assert_resident 110M 1M 1M

# With no reads in between, a stream goes straight to the origin.
written=$(status fast cache_written_sectors)
blkio $fast bs 64K write 140M 32M 2
assert_le $(($(status fast cache_written_sectors) - written)) 4096 "sectors written to the cache"

# What the origin refuses stays dirty, and the next stream sees its own errors.
message origin fail writes $((184 << 11)) 8
copy 180 3
message origin heal
message origin fail writes $((230 << 11)) 8
! copy 220 4 || fail "a stream was gathered for an origin that fails"
message origin heal
blkio $fast check 180M 32M 3
drain
blkio $origin check 180M 32M 3

message origin reset
copy 220 5
assert_status origin writes -le 200
