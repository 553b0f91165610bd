#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. selftests/lib.sh

blkio "$(make_disk 1M)" write 0 4K 1 check 0 4K 1
