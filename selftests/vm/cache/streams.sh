#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Long sequential streams bypass the cache after 4 MiB, also when several are interleaved.
. selftests/vm/cache/lib.sh

make_pair 64M 1G
make_fast

commands=()
for ((step = 0; step < 8 << 10; step += 256)); do
	for start in 100 200 300; do
		commands+=(read $((start * 1024 + step))K 256K)
	done
	commands+=(write $((400 * 1024 + step))K 256K 1 read $((500 + step / 128))M 4K)
done
blkio $fast "${commands[@]}"
settle
for start in 100 200 300 400; do
	assert_resident ${start}M 3840K 3840K
	assert_resident $((start + 4))M 4M 0
done
assert_resident 500M 64M $((32 * 4))K
assert_between "$(status fast bypass_sequential)" 64 68 "requests past the cutoff"

# The end of a stream is cached like anything else when it is read again.
blkio $fast read $((208 * 1024 - 64))K 32K
settle
assert_resident $((208 * 1024 - 64))K 32K 32K

# A stream's writes still replace what is cached.
blkio $fast write 95M 8M 2 bs 64K order scatter check 100M 3M 2

message fast sequential_cutoff 1024
blkio $fast bs 128K read 600M 2M
message fast sequential_cutoff 0
blkio $fast bs 128K read 700M 6M
settle
assert_resident 600M 384K 384K
assert_resident $((600 * 1024 + 512))K 1M 0
assert_resident 700M 6M 6M
