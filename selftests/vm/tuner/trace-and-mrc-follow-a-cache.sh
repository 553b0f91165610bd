#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# `hotsetctl trace` records what sim and fio can replay, and `mrc` draws a live cache's curve.
# kernels: 6.1
# machine: smp
. selftests/vm/tuner/lib.sh

hotset_create fast "$(make_disk 16M)" "$(make_disk 256M)" policy lru admit all
load_loop 0 500 2000 >/tmp/loop

hotsetctl trace --count 2000 -o /tmp/trace.csv fast &
trace=$!
hotsetctl trace --count 2000 --format fio -o /tmp/trace.iolog fast &
iolog=$!
hotsetctl mrc --csv --blocks 400,600 $fast >/tmp/curve.csv &
curve=$!
wait_status fast readers 3
blkio $fast bs 4K replay /tmp/loop
wait $trace
wait $iolog
kill -INT $curve
wait $curve
assert_status fast readers 0

hotsetctl mrc --csv --blocks 400,600 /tmp/loop >/tmp/expected.csv
assert_eq "$(cut -d, -f2- /tmp/curve.csv)" "$(cut -d, -f2- /tmp/expected.csv)" "the live curve"
for file in /tmp/trace.csv /tmp/trace.iolog; do
	assert_contains "$(hotsetctl sim --csv --policy lru --blocks 600 $file)" ,2000,500, "$file"
done
before=$(status fast read_hits)
fio --name=replay --read_iolog=/tmp/trace.iolog --replay_no_stall=1 --direct=1 >/dev/null
assert_status fast read_hits $((before + 2000))
