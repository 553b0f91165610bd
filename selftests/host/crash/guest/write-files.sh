#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Writes to both filesystems until the VM is killed.
. selftests/lib.sh
. selftests/vm/crash/filesystem-lib.sh

make_filesystem ext4 /dev/vdb
make_filesystem xfs /dev/vdd
mount_cached ext4 /dev/vda /dev/vdb
mount_cached xfs /dev/vdc /dev/vdd
fsyncer write /mnt/ext4 >/out/ext4-synced &
fsyncer write /mnt/xfs >/out/xfs-synced &
wait -n
