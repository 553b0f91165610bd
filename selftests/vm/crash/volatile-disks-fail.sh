#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The test target fails as it is told to, and reports a loss just once.
# machine: icount
. selftests/vm/crash/lib.sh

disk=$(make_volatile disk 1M)
blkio "$disk" write 0 256K 1 flush

message disk fail 1 reads 2
blkio "$disk" read 0 4K
assert_fails blkio "$disk" read 0 4K
blkio "$disk" write 0 4K 1
assert_fails blkio "$disk" read 0 4K
blkio "$disk" read 0 4K
assert_eq "$(status disk fault errors)" "none 2"

# A fault that loses writes keeps some of them now and then.
for event in lose lose-unseen drop; do
	for _ in {1..20}; do
		blkio "$disk" bs 4K write 0 64K 2
		message disk $event 0
		assert_fails blkio "$disk" flush
		case $event in
		lose-unseen) blkio "$disk" flush check 0 64K 2 ;;
		drop) assert_fails blkio "$disk" read 0 4K ;;
		esac
		[[ $event == lose ]] || message disk heal
		blkio "$disk" flush
		! blkio "$disk" check 0 64K 1 2>/dev/null || continue 2
		blkio "$disk" write 0 64K 1 flush
	done
	fail "'$event' never lost the writes"
done
