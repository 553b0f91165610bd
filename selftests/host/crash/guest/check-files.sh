#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Opens what write-files.sh left.
. selftests/lib.sh
. selftests/vm/crash/filesystem-lib.sh

check_filesystem ext4 /dev/vda /dev/vdb "$(tail -n 1 /out/ext4-synced)"
check_filesystem xfs /dev/vdc /dev/vdd "$(tail -n 1 /out/xfs-synced)"
