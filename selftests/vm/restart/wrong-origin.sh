#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A cache refuses another disk of the same size, by its contents or by its origin_id.
. selftests/vm/restart/lib.sh

cache=$(make_model ssd instant 2M)
own=$(make_model own instant 8M)
other=$(make_model other instant 8M)
blkio "$own" write 0 4M 1
blkio "$other" write 0 4M 2

hotset_create fast "$cache" "$own" admit all
blkio /dev/mapper/fast read 3M 64K
dmsetup remove fast
assert_refused "wrong origin" "origin_changed" "$cache" "$other"

# With equal contents, only the identity tells them apart.
hotset_create fast "$cache" "$own" origin_id serial-1
dmsetup remove fast
blkio "$other" write 0 4M 1
assert_refused "wrong origin" "origin_changed" "$cache" "$other" origin_id serial-2

hotset_create fast "$cache" "$own" origin_id serial-1
assert_eq "$(status fast loaded cached_blocks)" "warm 16"
