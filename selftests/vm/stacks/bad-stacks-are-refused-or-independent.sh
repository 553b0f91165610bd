#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A stack that cannot act as one says why and still works; one that would loop is refused.
# soak-kernels: debug
. selftests/vm/stacks/lib.sh

seed=0
# expect NAME LEVELS REASON
expect() {
	assert_eq "$(status "$1" levels unlinked)" "$2 $3" "the levels of $1"
	seed=$((seed + 1))
	blkio $top write 0 64K $seed check 0 64K $seed
}

disk=$(make_model disk instant 32M)
top_cache=$(make_model nvme instant 4M)
lower_cache=$(make_model ssd instant 4M)
load_stack
expect top 2 -

for name in top lower; do
	message $name levels independent
	expect top 1 independent
	message $name levels auto
	message $name mode passthrough
	expect top 1 passthrough
	message $name mode writethrough
	expect top 2 -
done

dmsetup suspend lower
assert_eq "$(status top levels unlinked)" "1 suspended"
dmsetup resume lower
expect top 2 -

hotset_create neighbour "$top_cache" "$(make_disk 8M)"
expect top 1 shared_top
dmsetup remove neighbour
expect top 2 -

assert_fails hotset_reload lower "$lower_cache" $top
assert_contains "$(kernel_messages)" "would loop"
assert_fails hotset_reload lower $top "$disk"
assert_contains "$(kernel_messages)" "would loop"
assert_fails hotset_create again "$lower_cache" $top
assert_contains "$(kernel_messages)" "another level of this stack"
expect top 2 -

hotset_create third "$(make_disk 4M)" $top
hotset_create fourth "$(make_disk 4M)" /dev/mapper/third
assert_eq "$(status fourth level levels) $(status top level unlinked)" "1 3 3 too_deep"
assert_eq "$(status lower level levels)" "1 1"
blkio /dev/mapper/fourth write 0 1M 99 check 0 1M 99
dmsetup remove fourth third

hotset_create large "$(make_disk 4M)" $top block_size 64
assert_eq "$(status large levels unlinked) $(status top level levels)" "1 block_size 1 2"
blkio /dev/mapper/large check 0 1M 99
dmsetup remove large

message ssd fail all
message lower commit || true
blkio $top write 0 1M 98
wait_status top unlinked failed
expect top 1 failed
