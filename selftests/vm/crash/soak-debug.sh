#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 100 power cuts under KASAN and lockdep.
# soak: yes
# timeout: 1800
# kernels: debug
. selftests/vm/crash/lib.sh

crashtest --seed $((HOTSET_SEED + 2)) --cuts 50 --topology pool
crashtest --seed $((HOTSET_SEED + 2)) --cuts 50 --topology stack
