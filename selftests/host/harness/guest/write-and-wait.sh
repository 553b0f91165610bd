#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
. selftests/lib.sh

blkio /dev/vda write 0 1M 7 flush
echo written
sleep 1000
