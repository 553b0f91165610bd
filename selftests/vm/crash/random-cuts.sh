#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# 100 power cuts over one cache break no promise.
# timeout: 600
. selftests/vm/crash/lib.sh

crashtest --seed "$HOTSET_SEED" --cuts 100
