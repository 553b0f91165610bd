#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Errors on either device, with power cuts and the documented recovery, break no promise.
# timeout: 900
. selftests/vm/crash/lib.sh

crashtest --seed "$HOTSET_SEED" --cuts 100 --faults both
crashtest --seed "$HOTSET_SEED" --cuts 25 --faults both --topology pool
crashtest --seed "$HOTSET_SEED" --cuts 25 --faults both --topology stack
# With nothing dirty, no request may fail.
crashtest --seed "$HOTSET_SEED" --cuts 20 --faults cache --mode writethrough
