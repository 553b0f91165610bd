# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests of hotsetctl that need no device. run_cases runs each function named test_* in an
# empty folder of its own, and prints KTAP.
. selftests/assert.sh

# shellcheck disable=SC2034 # the tests use these
traces=$PWD/../shared/traces expected=$PWD/../shared/expected
PATH=$PWD/build:$PATH
output=

run_cases() {
	local scratch cases name verdict number=0 failed=0

	scratch=$(mktemp -d)
	defer rm -rf "$scratch"
	mapfile -t cases < <(compgen -A function test_)
	printf 'KTAP version 1\n1..%d\n' "${#cases[@]}"
	for name in "${cases[@]}"; do
		mkdir "$scratch/$name"
		# In the background, because a condition would switch off set -e inside the case.
		(cd "$scratch/$name" && "$name") >"$scratch/log" 2>&1 </dev/null &
		verdict=ok
		wait $! || verdict="not ok" failed=1
		sed 's/^/# /' "$scratch/log"
		echo "$verdict $((++number)) ${name#test_}"
	done
	((!failed)) || exit 1
}

# pick KEY[,KEY...]: those columns of the CSV on standard input, with a space between rows.
pick() {
	awk -F, -v keys="$1" '
		NR == 1 {
			count = split(keys, key)
			for (i = 1; i <= NF; i++)
				at[$i] = i
			next
		}
		{
			for (i = 1; i <= count; i++)
				printf "%s%s", (i > 1 ? "," : NR > 2 ? " " : ""),
					key[i] in at ? $at[key[i]] : "no " key[i]
		}'
}

# simulate KEY[,KEY...] ARGUMENT...
simulate() {
	hotsetctl sim --csv "${@:2}" | pick "$1"
}

# refuses STATUS MESSAGE ARGUMENT...: hotsetctl gives that status and message, and no results.
refuses() {
	local status=0

	output=$(hotsetctl "${@:3}" 2>&1 >refused.out) || status=$?
	assert_eq $status "$1" "the status of '${*:3}' ($output)"
	assert_contains "$output" "$2" "the message"
	assert_eq "$(<refused.out)" "" "standard output"
}

# assert_near ACTUAL EXPECTED TOLERANCE WHAT, for numbers with decimals.
assert_near() {
	awk -v a="$1" -v b="$2" -v most="$3" \
		'BEGIN { exit !(a ~ /^[0-9.]+$/ && (a > b ? a - b : b - a) <= most + 1e-9) }' ||
		fail "$4 is '$1', expected $2 within $3"
}
