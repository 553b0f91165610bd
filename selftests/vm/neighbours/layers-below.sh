#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# LVM, dm-crypt, RAID 1 and dm-thin each serve as the cache device and as the origin.
# timeout: 400
. selftests/vm/neighbours/lib.sh

survives_churn "$(over_lvm "$(make_disk 6M)")" "$(over_crypt "$(make_disk 8M)")"
survives_churn "$(over_crypt "$(make_disk 4M)")" "$(over_raid1 "$(make_disk 8M)")"
survives_churn "$(over_raid1 "$(make_disk 4M)")" "$(over_thin "$(make_disk 9M)")"
survives_churn "$(over_thin "$(make_disk 5M)")" "$(over_lvm "$(make_disk 10M)")"
