#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# list, status, metrics and top show what happened, and keep an odd name as text.
# machine: icount
. selftests/vm/admin/lib.sh

says "there are no caches" list
ssd=$(make_disk 16M) disk=$(make_disk 64M)
says "" create fast --cache "$ssd" --origin "$disk" --policy lru --admit all
blkio /dev/mapper/fast bs 64K order scatter read 0 1M
wait_status fast cached_blocks 256
blkio /dev/mapper/fast bs 64K order scatter read 0 1M read 0 1M read 0 1M

says "64, of which 75.0% hit" status
assert_contains "$output" "Contents   1 MiB"
says "fast,ok,writethrough,67108864,$ssd,$disk,1048576,0,75.0," list --csv
says 'hotset_hits_total{name="fast",op="read"} 48' metrics
assert_contains "$output" 'hotset_cached_bytes{name="fast"} 1048576'
assert_contains "$output" 'hotset_health{name="fast",state="ok"} 1'
assert_eq "$(grep '^# TYPE' <<<"$output" | sort | uniq -d)" "" "a metric that is declared twice"
says "" metrics --json
holds 'any(.metric == "hotset_misses_total" and .op == "read" and .value == 16)'

blkio /dev/mapper/fast read 16M 16M
says "in long sequential streams" status fast
says "" status fast --json
holds '.[0] | .status.read_hits == 48 and .status.bypass_sequential > 0 and .stack == ["fast"]
	and .settings.policy == "lru" and .status.stuck_sector == null'

says "READ/s" top --count 1 --interval 0.1
while blkio /dev/mapper/fast bs 4K order scatter read 0 256K; do sleep 0.05; done &
says "" top fast --count 1 --interval 2 --json
kill $!
holds '.[0] | .reads_per_second > 0 and .read_hit_percent == 100 and .writes_per_second == 0'

dmsetup create --manglename none 'a"b' --table "$(hotset_table "$(make_disk 8M)" "$(make_disk 8M)")"
says 'hotset_cached_bytes{name="a\"b"} 0' metrics
says "" list --json
holds 'map(.name) == ["a\"b", "fast"]'
