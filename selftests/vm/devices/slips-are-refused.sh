#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Devices that cannot be cached safely are refused with the reason, and the live cache goes on.
# kernels: 6.1 6.12
. selftests/vm/devices/lib.sh

make_pair 4M 16M
make_fast mode writeback
keep_dirty
blkio $fast write 1M 64K 1 flush
spare=$(make_disk 4M)

refused "is already cached by fast" hotset_create other "$spare" $origin
refused "is already cached by fast" hotset_create other $ssd $origin
refused "is the cache device of fast" hotset_create other "$spare" $ssd
refused "is the origin of fast" hotset_create other $origin "$spare"
refused "has dirty data" dmsetup reload fast --table "$(hotset_table "$spare" $origin)"
slice alias "$spare" 8192
dd if=$ssd of="$spare" bs=1M oflag=direct status=none
refused "already in use through" hotset_create other /dev/mapper/alias "$(make_disk 16M)"
dmsetup remove alias
wipe_cache "$spare"

refused "zoned" hotset_create other "$spare" "$(make_disk 16M 4096 zoned=1 zone_size=4)"
refused "zoned" hotset_create other "$(make_disk 16M 4096 zoned=1 zone_size=4)" "$spare"
locked=$(make_disk 16M)
blockdev --setro "$locked"
refused "read-only" hotset_create other "$spare" "$locked"
blockdev --setrw "$locked"
refused "read-only" dmsetup create other --readonly --table "$(hotset_table "$spare" "$locked")"
blkio "$spare" check 0 end 0

# A table without the cache leaves the dirty data on it, and no clean data that could go stale.
blkio $fast read 8M 64K
wait_resident 8M 64K
dmsetup reload fast --table "0 32768 linear $origin 0"
dmsetup resume fast
assert_contains "$(kernel_messages)" "16 blocks were dirty"
message origin heal
blkio $fast write 8200K 4K 2
# That write might as well have been over the dirty data.
assert_fails hotset_reload fast $ssd $origin
hotset_reload fast $ssd $origin origin_changed keep
blkio $fast check 1M 64K 1 check 8200K 4K 2
