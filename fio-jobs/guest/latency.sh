#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: latency.sh CACHE JOB MODE PASSES LEVELS CACHE_BYTES DISK_BYTES ALIGNMENT SEED
# Runs a job on one cache over model disks, from a cold start.
. fio-jobs/guest/lib.sh

cache=$1 job=$2 mode=$3 passes=$4 levels=$5 cache_bytes=$6 disk_bytes=$7 block_bytes=$8
export SEED=$9 IOLOG=/tmp/iolog
[[ ! -e /out/iolog ]] || cp /out/iolog $IOLOG

# bcache keeps a header on the disk.
disk_bytes=$((disk_bytes + MIB))
DEVICE=$(make_model hdd hdd "$disk_bytes")
choose_cache "$cache"
for ((level = 0; level < levels; level++)); do
	"${kind}_create" "$level" "$cache_bytes" "$mode"
done
top=$((levels - 1))

# From here on only the disks' timing matters, and copying data would slow the emulation.
# dm-cache reads its metadata back, though.
for disk in hdd "${ssds[@]}"; do
	[[ $disk == metadata* ]] || message "$disk" hollow
done

[[ $cache != *+tuner ]] || hotsetctl tune "cache$top" >/tmp/result/tuner 2>&1 &

note_counters() {
	local hits misses

	note "ssd_written_bytes.$1" "$(ssd_written_bytes)"
	declare -F "${kind}_reads" >/dev/null || return 0
	read -r hits misses < <("${kind}_reads" "$top")
	note "reads.$1" $((hits + misses))
	read -r hits misses < <("${kind}_reads" 0)
	note "read_misses.$1" "$misses"
}

insmod /modules/skip-idle.ko
note_counters 0
for ((pass = 1; pass <= passes; pass++)); do
	run_job "$job" "pass-$pass"
	note_counters "$pass"
done
rmmod skip-idle
if [[ $kind == dm-hotset ]]; then
	assert_status "cache$top" health ok
	assert_status "cache$top" total_blocks -le $((cache_bytes / 4096))
	note status "$(dmctl status "cache$top")"
fi
