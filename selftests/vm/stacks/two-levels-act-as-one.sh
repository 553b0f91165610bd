#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two levels of 64 MiB hold 112 MiB between them, each block once, the hotter ones on top.
# timeout: 400
. selftests/vm/stacks/lib.sh

blocks=$((112 * 256))
make_stack 64M 128M
assert_eq "$(status top level levels unlinked policy)" "1 2 - ulc"
assert_eq "$(status lower level levels)" "2 2"

# Levels fill from the top, so what zipf will favour starts in the lower one.
blkio $top bs 256K order scatter read 48M 64M read 0 48M
settle top lower
assert_le "$(resident_percent top 0 2M)" 5 "the top's part of the first 2 MiB"

missed=$(disk_blocks_read replay top 4K uniform $blocks 12000)
echo "uniform: $missed of 12000 reads reached the disk"
assert_le "$missed" 600 "reads that reached the disk"

replay top 4K zipf $blocks 30000
settle top lower
assert_ge "$(resident_percent top 0 2M)" 90 "the top's part of the hottest 2 MiB"
IFS=, read -r top_hits lower_hits <<<"$(status top level_read_hits)"
assert_eq "$top_hits $lower_hits" "$(status top read_hits) $(status lower read_hits)"
assert_ge "$(status top level_demotions)" 1000 "demotions"

# A pass finds no more blocks than the stack held before it.
held=$(($(status top cached_blocks) + $(status lower cached_blocks)))
found=$((blocks - $(disk_blocks_read blkio $top bs 32K order scatter read 0 112M)))
echo "the levels hold $held blocks, at least $found of them different"
assert_ge $found $((blocks * 95 / 100)) "blocks found in the stack"
assert_le $((held - found)) $((found * 5 / 100 - 1)) "blocks held twice"
