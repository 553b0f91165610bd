#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 50 power cuts over two levels break no promise, also after the timers have run.
# timeout: 600
# machine: icount
. selftests/vm/crash/lib.sh

crashtest --seed "$HOTSET_SEED" --cuts 50 --topology stack --idle
