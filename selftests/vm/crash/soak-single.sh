#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 2,000 power cuts over one cache, on two CPUs.
# soak: yes
# timeout: 7200
# machine: smp
. selftests/vm/crash/lib.sh

crashtest --seed "$HOTSET_SEED" --cuts 2000
