#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A leak or a sanitizer's report fails the test that caused it, and no other.
# kernels: debug
# soak: yes
# timeout: 600
. selftests/assert.sh

assert_fails selftests/run.sh -k "$KERNEL" selftests/host/harness/guest/{innocent,leak,overrun}.sh
echo "$output"
results=$(sed -n 's|^\(.*ok\) [0-9]* host/harness/guest/|\1 |p' <<<"$output")
assert_contains $'\n'"$results" $'\n'"ok innocent [debug]"
assert_contains "$results" "not ok leak [debug] # kmemleak found a leak"
assert_contains "$results" "not ok overrun [debug] # kernel report: BUG: KASAN: slab-out-of-bounds"
assert_contains "$output" "1 passed, 2 failed"
