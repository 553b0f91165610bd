#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A model disk counts, holds and fails what it is told to, and blkio notices wrong data.
# kernels: 6.1
# soak-kernels: debug
. selftests/lib.sh

below=$(make_loop 8M)
disk=$(make_model disk ssd "$below")

blkio "$disk" bs 64K write 0 1M 1 fua 1M 4K 1 flush check 0 128K 1 discard 2M 1M zero 0 4K
assert_eq "$(status disk reads writes discards zeroes)" "2 17 1 1" "requests"
assert_eq "$(status disk read_bytes write_bytes)" "131072 1052672" "bytes"
assert_status disk flushes -ge 1
assert_eq "$(blkio "$disk" seeds 0 2M)" $'0 0\n8 1\n2056 0' "runs of seeds"
assert_fails blkio "$disk" check 4K 4K 2
assert_contains "$output" "sector 8 should have seed 2"

# A held write has not reached the disk, and later ones can overtake it.
message disk hold writes 8 8
blkio "$disk" write 4K 4K 2 &
wait_status disk held 1
blkio "$disk" write 8K 4K 3 check 4K 4K 1
message disk pass
blkio "$disk" write 4K 4K 4
message disk release
wait $!
blkio "$disk" check 4K 4K 2

# A read whose completion is held already has its data.
message disk hold_completion reads
blkio "$disk" check 4K 4K 2 &
wait_status disk held 1
blkio "$disk" write 4K 4K 5
message disk release
wait $!

message disk fail reads,flushes
assert_fails blkio "$disk" read 0 4K
assert_fails blkio "$disk" flush
message disk fail all 16 1
assert_fails blkio "$disk" write 8K 4K 6
blkio "$disk" check 4K 4K 5 check 17s 7s 3 flush
message disk heal
blkio "$disk" check 8K 4K 3
assert_eq "$(status disk failed in_flight)" "3 0"

# The harness has to get rid of this one.
message disk hold all
blkio "$disk" read 0 4K &
wait_status disk held 1
