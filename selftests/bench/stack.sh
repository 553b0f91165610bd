#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two caches of 64 MiB on each other, under reads of 112 MiB. Runs in the guest: make bench-stack.
# Arguments: which of hotset, independent and bcache to run (default: all).
. selftests/vm/stacks/lib.sh

requests=$((112 * 32))

# make_bcache CACHE ORIGIN: prints the new device.
make_bcache() {
	local cache=$1 origin=$2

	make-bcache --bucket 64k -C "$cache" -B "$origin" >/dev/null
	echo "$cache" >/sys/fs/bcache/register
	echo "$origin" >/sys/fs/bcache/register
	origin=/sys/dev/block/$(/usr/bin/stat -Lc %Hr:%Lr "$origin")/bcache
	wait_until test -e "$origin/cache/congested_read_threshold_us"
	echo 0 >"$origin/cache/congested_read_threshold_us"
	echo 0 >"$origin/cache/congested_write_threshold_us"
	basename "$(readlink "$origin/dev")" | sed 's|^|/dev/|'
}

# build SCHEME: sets $device. Levels and disk are model disks named after the scheme.
build() {
	local size=64M disk upper below

	# bcache keeps its metadata outside the 64 MiB.
	[[ $1 != bcache ]] || size=70M
	disk=$(make_model "$1-disk" instant 128M)
	upper=$(make_model "$1-top" instant $size)
	below=$(make_model "$1-lower" instant $size)
	if [[ $1 == bcache ]]; then
		need_module bcache
		defer stop_bcache
		device=$(make_bcache "$below" "$disk")
		# Registering a bcache device as the origin of another fails.
		device=$(make_model bcache-between instant "$device")
		device=$(make_bcache "$upper" "$device")
		return
	fi
	hotset_create "$1-2" "$below" "$disk"
	hotset_create "$1-1" "$upper" "/dev/mapper/$1-2"
	[[ $1 == hotset ]] || message "$1-1" levels independent
	device=/dev/mapper/$1-1
}

stop_bcache() {
	local stop

	for stop in /sys/block/bcache*/bcache/stop /sys/fs/bcache/*/stop; do
		echo 1 >"$stop"
	done
	sleep 2
}

# measure SCHEME PATTERN: after a warm-up, prints who served what, in percent.
measure() {
	local count=$requests part

	blocks "$2" $requests $((count * 2)) >/tmp/blocks
	head -n $count /tmp/blocks >/tmp/warm
	tail -n $count /tmp/blocks >/tmp/measured
	blkio "$device" bs 32K replay /tmp/warm
	for part in disk top lower; do
		message "$1-$part" reset
	done
	blkio "$device" bs 32K replay /tmp/measured
	awk -v name="$1 $2" -v all=$((count * 32768)) -v disk="$(status "$1-disk" read_bytes)" \
		-v lower="$(status "$1-lower" read_bytes)" \
		-v written=$(($(status "$1-top" write_bytes) + $(status "$1-lower" write_bytes))) \
		'BEGIN { printf "%-20s top %5.1f  lower %5.1f  disk %5.1f  written %5.1f\n", name,
			100 * (all - disk - lower) / all, 100 * lower / all, 100 * disk / all,
			100 * written / all }'
}

(($#)) || set -- hotset independent bcache
for scheme; do
	build "$scheme"
	blkio "$device" bs 32K order scatter read 0 112M
	measure "$scheme" uniform
	measure "$scheme" zipf
done
