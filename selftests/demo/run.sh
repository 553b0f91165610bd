#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: run.sh [WORKLOAD...]
# The host's half of "make demo". A workload is one that fio-jobs/iolog.py can scale.
set -euo pipefail

cache_mib=8
(($#)) || set -- loop hotscan
cd "$(dirname "$0")/../.."
mkdir -p build/results
out=$(mktemp -d build/results/demo-XXXX)

for workload; do
	fio-jobs/iolog.py "$workload" --cache-mib $cache_mib >"$out/$workload.iolog"
done
echo "Building the module and booting Linux 6.12 in QEMU. This machine's disks are not touched."
selftests/guest.sh --machine icount --out "$out" selftests/demo/guest.sh $cache_mib "$@"
