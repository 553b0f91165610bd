#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An image of RAM would hold an index that the cache device has since moved on from.
. selftests/vm/cache/lib.sh

[[ -c /dev/snapshot ]] || skip "this kernel cannot hibernate"

# Opening this device is the first step of a hibernation.
begin_hibernation() {
	: </dev/snapshot
}

make_pair 4M 8M
begin_hibernation
make_fast
refused "fast: hibernation is refused" begin_hibernation
dmsetup remove fast
begin_hibernation
