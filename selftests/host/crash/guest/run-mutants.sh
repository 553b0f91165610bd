#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs the crash test against each line of /out/mutants, or those that match HOTSET_MUTANTS.
. selftests/vm/crash/lib.sh

rmmod dm-hotset
insmod /out/dm-hotset.ko
missed=()
while read -r number name arguments; do
	[[ $name =~ ${HOTSET_MUTANTS-} ]] || continue
	echo "$number" >/sys/module/dm_hotset/parameters/hs_mutant
	status=0
	# shellcheck disable=SC2086
	crashtest --seed "$HOTSET_SEED" --cuts 400 $arguments >/tmp/output 2>&1 || status=$?
	echo "$name: $(grep -o "=== .*" /tmp/output | tail -n 1 || true): $(tail -n 1 /tmp/output)"
	((status == 1)) || missed+=("$name")
	dmsetup remove_all
done </out/mutants
assert_eq "${missed[*]}" "" "the list of mutants that were not caught"
