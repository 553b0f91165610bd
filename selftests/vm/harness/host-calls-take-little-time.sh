#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The guest's clock does not race while it waits for the host. If it did, the module's timers
# would fire in the middle of other tests' commands.
# machine: icount
. selftests/lib.sh

calls=200
start=${EPOCHREALTIME/./}
for ((call = 0; call < calls; call++)); do
	echo $call >/out/host-call
done
micros=$(((${EPOCHREALTIME/./} - start) / calls))
echo "$micros us for each file"
assert_le $micros 5000 "microseconds to write a file of the host"
