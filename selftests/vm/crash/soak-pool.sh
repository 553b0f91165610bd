#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 1,000 power cuts over a shared pool, on two CPUs.
# soak: yes
# timeout: 7200
# machine: smp
. selftests/vm/crash/lib.sh

crashtest --seed "$HOTSET_SEED" --cuts 1000 --topology pool
