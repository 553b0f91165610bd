#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Once a failed cache has saved its dirty data, no command that hotsetctl runs or suggests brings
# that data back over newer writes.
# machine: icount
. selftests/vm/admin/lib.sh
. selftests/vm/failing/lib.sh

other=$(make_model other instant 32M)
dmsetup rename hdd --setuuid hdd-1
dmsetup rename other --setuuid other-1

create() {
	blkio "$hdd" write 0 16M 1
	says "" create fast --cache "$ssd" --origin "$hdd" --mode writeback
}

# fail_and_overwrite COMMAND...: which runs between the failure and the write-back.
fail_and_overwrite() {
	dirty_with_witness 3M 64K 2
	message ssd fail writes
	provoke_failure
	"$@"
	message hdd release
	wait_status fast dirty_blocks 0
	blkio $fast write 3M 64K 3 flush
	says "" stop --all
	rmmod dm-hotset
	modprobe dm-hotset
	message ssd heal
	forget_boot
}

echo "A pool's second volume, after a glitch."
says "" create first --cache "$ssd" --origin "$other"
create
fail_and_overwrite message ssd heal
says "has no dirty data" recover "$ssd" --name fast --dry-run
says "" assemble --auto
blkio $fast check 3M 64K 3
says "" remove fast

echo "The same, if the device could not be told."
create
fail_and_overwrite true
says "" assemble first
refuses "" assemble --auto
assert_fails test -e $fast
says "" stop first
for order in "assemble fast" "assemble fast --origin-changed keep" \
	"recover $ssd --name fast --force"; do
	# shellcheck disable=SC2086
	refuses "may be out of date" $order
done
says "" assemble fast --origin-changed drop
blkio $fast check 3M 64K 3
says "" assemble first
says "" remove first

echo "A recover that could not finish leaves the witness as it was."
dirty_with_witness 5M 64K 4
dd if="$ssd" of=/tmp/crashed bs=1M iflag=direct status=none
message hdd fail writes
message hdd release
says "" stop fast
dd if=/tmp/crashed of="$ssd" bs=1M oflag=direct status=none
message hdd fail writes 10240 8
refuses "could not be saved" recover "$ssd"
assert_contains "$output" "kept back"
message hdd heal
says "would be written" recover "$ssd" --dry-run

echo "A witness that has changed for another reason takes an order of its own."
blkio "$hdd" write 5M 64K 5
refuses "--overwrite" recover "$ssd"
says "was written" recover "$ssd" --overwrite
blkio "$hdd" check 5M 64K 4

echo "Without a witness, the host's record knows that everything was saved."
create
message hdd hold flushes
blkio $fast write 3M 64K 2 flush
wait_status hdd held 1
message ssd fail writes
message hdd release
wait_status fast dirty_blocks 0
says "cannot be written until" status fast
says "" stop fast
rmmod dm-hotset
modprobe dm-hotset
message ssd heal
refuses "may be out of date" assemble fast --origin-changed keep
says "" assemble fast --origin-changed overwrite
blkio $fast check 3M 64K 2
