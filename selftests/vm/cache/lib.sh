# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
. selftests/lib.sh

# shellcheck disable=SC2034 # for the tests
fast=/dev/mapper/fast ssd=/dev/mapper/ssd origin=/dev/mapper/origin

# make_pair CACHE_SIZE ORIGIN_SIZE [TIMING]: the model disks $ssd and $origin.
make_pair() {
	make_model ssd "${3:-instant}" "$1" >/dev/null
	make_model origin "${3:-instant}" "$2" >/dev/null
}

# make_fast [KEY VALUE...]: $fast, with an empty cache that stores every miss.
make_fast() {
	[[ ! -e $fast ]] || dmsetup remove fast
	wipe_cache $ssd
	hotset_create fast $ssd $origin admit all "$@"
}

is_resident() {
	local first=$(($(bytes "$1") / 512)) count=$(($(bytes "$2") / 512))

	[[ $(message fast resident $first $count) == "cached_sectors=$(($(bytes "$3") / 512)) "* ]]
}

# assert_resident OFFSET LENGTH CACHED: so many bytes of the range are in the cache.
assert_resident() {
	is_resident "$@" || fail "expected $3 of the $2 at $1 to be cached"
}

# wait_resident OFFSET LENGTH: a fill ends after the read that caused it.
wait_resident() {
	wait_until is_resident "$1" "$2" "$2"
}

# Returns once every fill has ended.
settle() {
	dmsetup suspend fast
	dmsetup resume fast
}

drain() {
	message fast clean
	wait_status fast dirty_blocks 0
}

# refused TEXT COMMAND...: it fails, and the kernel's reason includes TEXT.
refused() {
	kernel_messages >/dev/null
	assert_fails "${@:2}"
	assert_contains "$(kernel_messages)" "$1" "the reason for refusing '${*:2}'"
}

# start_verified_load OFFSET LENGTH: two processes rewrite and check a half each, round after round.
start_verified_load() {
	local half=$(($(bytes "$2") / 2)) start

	loaders=()
	for start in "$(bytes "$1")" $(($(bytes "$1") + half)); do
		rewrite_until_stopped "$start" $half &
		loaders+=($!)
	done
}

rewrite_until_stopped() {
	local seed=100

	until [[ -e /tmp/stop ]]; do
		blkio $fast order scatter bs 60K write "$1" "$2" $((++seed)) \
			bs 37s check "$1" "$2" $seed bs 16K check "$1" 256K $seed check "$1" 256K $seed
		: >/tmp/round
	done
	drain
	blkio $origin check "$1" "$2" $seed
}

round_has_ended() {
	local loader

	for loader in "${loaders[@]}"; do
		kill -0 "$loader" || fail "the load has stopped"
	done
	[[ -e /tmp/round ]]
}

wait_for_a_round() {
	rm -f /tmp/round
	wait_until round_has_ended
}

stop_verified_load() {
	local loader

	: >/tmp/stop
	for loader in "${loaders[@]}"; do
		wait "$loader"
	done
}

# The simulator shares the module's list, so a new policy is tested without a word here.
list_policies() {
	echo 1 | hotsetctl sim --csv --policy all --blocks 100 - | awk -F, '
		NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
		$column["policy"] != "opt" { printf "%s ", $column["policy"]; count++ }
		END { exit count < 13 }'
}
