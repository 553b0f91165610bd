#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The figures of docs/figures.md, from model disks in the VM. Arguments name the parts to run.
# HOTSET_CACHE_MIB (64) scales chain and random.
set -euo pipefail

(($#)) || set -- hits chain random ps multi2 multi3 msr cloudphysics msnfs
out=build/results/tuner
mkdir -p $out
parts=()
for part; do
	if [[ $part =~ ^(hits|chain|random)$ ]] || fio-jobs/iolog.py "$part" >"$out/$part.iolog"; then
		parts+=("$part")
	else
		echo "$part: skipped"
	fi
done
selftests/guest.sh --machine icount --memory 4096 --timeout 14400 --out $out \
	selftests/bench/guest/tuner.sh "${parts[@]}"
