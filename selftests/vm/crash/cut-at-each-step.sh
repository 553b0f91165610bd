#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A cut at any write of a format, load, recovery, stop or change of mode breaks no promise,
# nor does one that follows a crash in the middle of a superblock.
# timeout: 600
. selftests/vm/crash/lib.sh

for operation in format load recovery stop mode twice; do
	crashtest --seed "$HOTSET_SEED" --each-step "$operation"
done
