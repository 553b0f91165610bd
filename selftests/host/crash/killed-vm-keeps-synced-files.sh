#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# ext4 and XFS keep every fsynced file, and pass fsck, after QEMU is killed under load.
# The caches are then opened by the other kernel.
# timeout: 600
. selftests/host-lib.sh

other=6.1
[[ $KERNEL != 6.1 ]] || other=6.12
selftests/harness/build.sh $other
disks=()
for type in ext4 xfs; do
	truncate -s 2M "$VM_OUT/$type-cache.img"
	truncate -s 304M "$VM_OUT/$type-origin.img"
	disks+=(--disk "$VM_OUT/$type-cache.img" --disk "$VM_OUT/$type-origin.img")
done

vm_boot "$KERNEL" "${disks[@]}"
vm_start selftests/host/crash/guest/write-files.sh
until grep -qsx 100 "$VM_OUT/ext4-synced" && grep -qsx 100 "$VM_OUT/xfs-synced"; do
	! grep -q FAIL "$VM_LOG" || fail "$(<"$VM_LOG")"
	sleep 0.2
done
vm_kill
! grep -Ea "$VM_KERNEL_REPORT" "$VM_CONSOLE" || fail "the kernel complained"

vm_boot $other "${disks[@]}"
guest 180 selftests/host/crash/guest/check-files.sh
vm_kill
rm "$VM_OUT"/*.img
