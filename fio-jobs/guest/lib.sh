# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Sets up each competitor in the guest, with the same room for data and its metadata on top.
#
# KIND_create LEVEL CACHE_BYTES MODE puts a cache over $DEVICE and points DEVICE at it.
# KIND_reads LEVEL prints its read hits and misses so far.
. selftests/lib.sh

MIB=$((1 << 20))
ssd_timing=ssd
ssds=()
hotset_keys=()
block_bytes=4096
export DEVICE

# Programs and results are kept in RAM: while the guest waits for the host, its clock races ahead,
# which would give a cleaner unearned idle time.
mkdir /tmp/result
cp -r fio-jobs/*.fio fio-jobs/common.inc /tmp/
[[ -e /run/fio-version ]] || fio --version >/run/fio-version
defer publish

publish() {
	cp -r /tmp/result /out/
}

# note KEY VALUE
note() {
	echo "$1=$2" >>/tmp/result/notes
}

# run_job JOB OUTPUT
run_job() (
	# fio's idle threads poll every 10 ms, which would double the cost of emulation.
	grep -q thinktime "/tmp/$1.fio" || echo 200000000 >/proc/self/timerslack_ns
	exec fio --thread --eta=never --clocksource=clock_gettime --output-format=json+ \
		--output="/tmp/result/$2.json" "/tmp/$1.fio"
)

# make_ssd NAME BYTES leaves the device in $ssd.
make_ssd() {
	ssd=$(make_disk $((($2 + MIB - 1) / MIB * MIB)))
	if [[ $ssd_timing != bare ]]; then
		need_module dm-model
		dmsetup create "$1" --table "0 $(($2 / 512)) model $ssd $ssd_timing"
		ssd=/dev/mapper/$1
		ssds+=("$1")
	fi
}

ssd_written_bytes() {
	local name total=0

	for name in "${ssds[@]}"; do
		total=$((total + $(status "$name" write_bytes)))
	done
	echo "$total"
}

none_create() {
	:
}

ssd_create() {
	make_ssd "ssd$1" $(($(sectors "$DEVICE") * 512))
	DEVICE=$ssd
}

linear_create() {
	dmsetup create "cache$1" --table "0 $(sectors "$DEVICE") linear $DEVICE 0"
	DEVICE=/dev/mapper/cache$1
}

dm-cache_create() {
	local metadata

	need_module dm-cache-smq
	make_ssd "metadata$1" $((8 * MIB))
	metadata=$ssd
	make_ssd "ssd$1" "$2"
	dmsetup create "cache$1" \
		--table "0 $(sectors "$DEVICE") cache $metadata $ssd $DEVICE 64 1 $3 smq 0"
	DEVICE=/dev/mapper/cache$1
}

dm-cache_reads() {
	dmctl status "cache$1" | cut -d' ' -f8,9
}

dm-writecache_create() {
	local entry_bytes=16

	need_module dm-writecache
	make_ssd "ssd$1" $(($2 + $2 * entry_bytes / block_bytes + 4096))
	dmsetup create "cache$1" \
		--table "0 $(sectors "$DEVICE") writecache s $DEVICE $ssd $block_bytes 0"
	DEVICE=/dev/mapper/cache$1
}

dm-writecache_reads() {
	dmctl status "cache$1" | awk '{ print $9, $8 - $9 }'
}

bcache_create() {
	local set

	need_module bcache
	# Directly on another bcache device, its folder in sysfs would clash with that one's.
	if (($1)); then
		linear_create "$1" "$2" "$3"
		defer dmsetup remove --retry "cache$1"
	fi
	make_ssd "ssd$1" $(($2 * 11 / 10 / 65536 * 65536))
	make-bcache --bucket 64k --block 512 -B "$DEVICE" -C "$ssd" >/dev/null
	echo "$DEVICE" >/sys/fs/bcache/register
	echo "$ssd" >/sys/fs/bcache/register
	DEVICE=/dev/bcache$1
	wait_until test -e "/sys/block/bcache$1/bcache/cache"
	set=$(realpath "/sys/block/bcache$1/bcache/cache")
	defer bcache_stop "$1" "$set"
	echo "$3" >"/sys/block/bcache$1/bcache/cache_mode"
	echo 0 >"$set/congested_read_threshold_us"
	echo 0 >"$set/congested_write_threshold_us"
}

bcache_stop() {
	echo 1 >"/sys/block/bcache$1/bcache/stop"
	wait_until test ! -e "/sys/block/bcache$1"
	echo 1 >"$2/stop"
	wait_until test ! -e "$2"
}

# Its own counters lag by up to 14 s, so the reads that it passes down count as its misses.
bcache_reads() {
	local reads misses

	read -r reads _ <"/sys/block/bcache$1/stat"
	read -r misses _ <"/sys/block/bcache$1/bcache/../stat"
	echo $((reads - misses)) "$misses"
}

# Named apart from the harness's hotset_create.
dm-hotset_create() {
	local blocks=$(($2 / 4096)) reserve

	# The reserve is kept free; the superblocks and the log take 96 blocks and one in 63.
	reserve=$((blocks / 31 < 512 ? blocks / 31 : 512))
	make_ssd "ssd$1" $((((blocks + reserve + 96) * 63 / 62) << 12))
	hotset_create "cache$1" "$ssd" "$DEVICE" mode "$3" "${hotset_keys[@]}"
	DEVICE=/dev/mapper/cache$1
}

dm-hotset_reads() {
	status "cache$1" read_hits read_misses
}

# choose_cache NAME sets $kind from a name such as bcache, hotset+tuner or hotset/lirs.
# shellcheck disable=SC2034
choose_cache() {
	kind=$1
	[[ $1 != hotset* ]] || kind=dm-hotset
	[[ $1 != hotset/* ]] || hotset_keys=(policy "${1#*/}")
}
