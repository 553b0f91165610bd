#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The benchmark runs, its clock agrees with the model disks, and it keeps what it has measured.
# assertions: no
# timeout: 300
. selftests/host-lib.sh

bench() {
	HOTSET_NO_BUILD=1 fio-jobs/bench.py --out "$VM_OUT" --kernel "$KERNEL" --vms 1 --cache-mib 8 \
		--workloads shift --caches none,hotset --passes 1 "$@"
}

# figure CACHE KEY
figure() {
	python3 -c 'import json, sys
cells = json.load(open(sys.argv[1]))["cells"]
print(round(next(c for c in cells if c["cache"] == sys.argv[2])["passes"][0][sys.argv[3]]))' \
		"$VM_OUT/seed-1/results.json" "$@"
}

assert_contains "$(bench)" "| shift "
# 8 ms to seek, and 32 KiB at 180 MB/s.
assert_between "$(figure none mean_us)" 8150 8250 "the bare disk's latency"
# Of each 1,000 reads about 191 are a block's first.
assert_between "$(figure hotset read_hit_percent)" 70 81 "the hit ratio"
assert_between "$(figure hotset mean_us)" 1650 2650 "the cache's latency"
assert_ge "$(figure hotset ssd_written_bytes)" $((6 << 20)) "what was written to the SSD"
assert_contains "$(<"$VM_OUT/seed-1/latency-cold.svg")" "<title>hotset: "

assert_eq "$(bench --resume 2>&1 | grep -c started || true)" 0 "repeated cells"
assert_fails bench --resume --cache-mib 16
assert_contains "$output" "was measured with cache_mib 8"
