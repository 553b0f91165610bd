#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A disk image outlives a killed VM, and a kernel warning fails a command that exits with 0.
. selftests/host-lib.sh

truncate -s 4M "$VM_OUT/disk.img"
vm_boot "$KERNEL" --disk "$VM_OUT/disk.img"
vm_start selftests/host/harness/guest/write-and-wait.sh
wait_until grep -q written "$VM_LOG"
vm_kill

vm_boot "$KERNEL" --disk "$VM_OUT/disk.img"
guest 60 blkio /dev/vda check 0 1M 7 check 1M end 0
! vm_run 60 selftests/host/harness/guest/warn.sh || fail "a warning went unnoticed"
assert_contains "$VM_VERDICT" "kernel report: WARNING"
