# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# shellcheck disable=SC2034 # the tests use these
. selftests/lib.sh
. selftests/tuner-lib.sh

fast=/dev/mapper/fast
POOL=1 FILTER=2 MISSES=4 ADVISE=8
PROBE=1 IF_MISS=2

# ring COMMAND...: sets $reply to the answer of one ringctl, which lasts as long as the test.
ring() {
	[[ -v reader_PID ]] || coproc reader { exec ringctl; }
	echo "$*" >&"${reader[1]}"
	read -r reply <&"${reader[0]}"
}

# ring_says ANSWER COMMAND...
ring_says() {
	ring "${@:2}"
	assert_eq "$reply" "$1" "the answer to '${*:2:12}'"
}

# tuner_start NAME [FLAG...] logs to /tmp/NAME.log, and sets $tuner to its process.
tuner_start() {
	# The wait must not end on an earlier tuner's line.
	rm -f "/tmp/$1.log"
	hotsetctl tune "${@:2}" "$1" >"/tmp/$1.log" 2>&1 &
	tuner=$!
	wait_until grep -qs "tuning $1" "/tmp/$1.log"
}

tuner_stop() {
	kill "$tuner"
	wait "$tuner"
}

# hit_permille FILE SIZE [NAME]: reads the blocks in FILE, and prints how many in 1000 hit.
hit_permille() {
	local name=${3:-fast} hits misses hits_after misses_after

	read -r hits misses <<<"$(status "$name" read_hits read_misses)"
	blkio "/dev/mapper/$name" bs "$2" replay "$1"
	read -r hits_after misses_after <<<"$(status "$name" read_hits read_misses)"
	echo $((1000 * (hits_after - hits) / (hits_after - hits + misses_after - misses)))
}
