#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 900 power cuts with pauses in which the module's timers run.
# soak: yes
# timeout: 7200
# machine: icount
. selftests/vm/crash/lib.sh

for topology in single pool stack; do
	crashtest --seed $((HOTSET_SEED + 1)) --cuts 300 --topology $topology --idle
done
