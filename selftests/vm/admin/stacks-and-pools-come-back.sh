#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A dirty stack stops without draining, assembles from the bottom, and is recovered in order.
# Volumes join and leave a pool.
. selftests/vm/admin/lib.sh

nvme=$(make_disk 8M) ssd=$(make_disk 16M) store=$(make_disk 64M)
dmsetup create disk --uuid TEST-disk --table "0 131072 linear $(make_model slow instant "$store") 0"
disk=/dev/mapper/disk
blkio "$disk" write 0 1M 1
says "" create lower --cache "$ssd" --origin "$disk" --mode writeback
dirty lower slow 8M 128K 2
# The lower level must not absorb what the upper one writes back.
says "" set lower mode=writearound
says "" create upper --cache "$nvme" --origin /dev/mapper/lower --mode writeback --levels independent
dirty upper slow 8M 64K 3
says "" create side --cache "$ssd" --origin "$(make_loop 32M)"
says "Stack      upper on $nvme" status lower
assert_contains "$output" "Pool       2 volumes"
says "" status lower --json
holds '.[0] | .stack == ["upper", "lower"] and .pool == ["lower", "side"]'

says "" stop --all
assert_eq "$(mapped)" "disk slow"
forget_boot
says "" assemble --auto
assert_eq "$(mapped)" "disk lower side slow upper"
blkio /dev/mapper/upper check 8M 64K 3 check 8256K 64K 2
says HOTSET_HIDE=1 identify /dev/mapper/lower

says "" stop --all
message slow heal
refuses "run 'hotsetctl recover $ssd' first" recover "$nvme"
says "" recover "$ssd" --name lower
says "" recover "$nvme"
blkio "$disk" check 8M 64K 3 check 8256K 64K 2
says "side runs" assemble side
says "No data was lost" detach lower
assert_status side volumes 1

echo "The lower level leaves a running stack"
says "" create lower --cache "$ssd" --origin "$disk" --mode writeback
says "" create upper --cache "$nvme" --origin /dev/mapper/lower --mode writeback
blkio /dev/mapper/upper write 8M 1M 4
says "upper lies directly on $disk" detach lower
assert_status side volumes 1
says "" stop upper
says "" assemble upper
blkio /dev/mapper/upper check 8M 1M 4
says "" remove upper
says "" remove side
blkio "$disk" check 8M 1M 4
assert_blank "$ssd"
assert_no_records
