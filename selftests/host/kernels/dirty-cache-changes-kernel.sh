#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A dirty cache written under one kernel opens whole under the other, in both directions.
# timeout: 600
. selftests/host-lib.sh

truncate -s 4M "$VM_OUT/ssd.img"
truncate -s 16M "$VM_OUT/origin.img"
turn=0
for kernel in 6.1 6.12 6.1; do
	selftests/harness/build.sh $kernel
	vm_boot $kernel --disk "$VM_OUT/ssd.img" --disk "$VM_OUT/origin.img"
	guest 120 selftests/host/kernels/guest/check-and-dirty.sh $((turn++))
	vm_kill
done
