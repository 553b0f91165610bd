#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 50 power cuts over three volumes that share a cache device break no promise.
# timeout: 600
# machine: smp
. selftests/vm/crash/lib.sh

crashtest --seed "$HOTSET_SEED" --cuts 50 --topology pool
