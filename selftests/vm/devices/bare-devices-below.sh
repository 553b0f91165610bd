#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each driver treats a bio in its own way, and some complete it inside submit_bio().
# kernels: 6.1 6.12
# virtio: 4M 12M
. selftests/vm/devices/lib.sh

survives_churn "$(make_brd 8M)" "$(make_loop 12M)"
survives_churn "$(make_loop 4M)" "$(make_brd 8M)"
survives_churn "$(make_disk 4M 512 max_sectors=16)" "$(make_disk 12M 512 max_sectors=24)"
cache=$(make_virtio)
survives_churn "$cache" "$(make_virtio)"
