#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest.sh CACHE_MIB WORKLOAD...
# The guest's half of "make demo": runs each workload's /out/WORKLOAD.iolog and prints the table.
. selftests/lib.sh

cache_mib=$1
shift
ssd=/dev/mapper/ssd
hdd=$(make_model hdd hdd 2G)
flash=$(make_disk $((2 * cache_mib))M)

# The workloads are sized by what the cache holds, so the SSD gets room for metadata on top.
make_ssd() {
	local sectors=$((cache_mib << 11)) missing

	make_model ssd ssd "$flash" >/dev/null
	while :; do
		dmsetup reload ssd --table "0 $sectors model $flash ssd"
		dmsetup resume ssd
		hotset_create fast $ssd "$hdd"
		missing=$(((cache_mib << 8) - $(status fast total_blocks)))
		dmsetup remove fast
		wipe_cache $ssd
		((missing > 0)) || break
		sectors=$((sectors + 8 * missing))
	done
}

# mean_latency WORKLOAD DEVICE: microseconds for a read, field 40 of fio's terse output.
mean_latency() {
	DEVICE=$2 IOLOG=/out/$1.iolog fio --output-format=terse --terse-version=3 "fio-jobs/$1.fio" |
		awk -F';' '$1 == 3 { printf "%.0f\n", $40 }'
}

# cached_cell WORKLOAD [KEY VALUE...]
cached_cell() {
	local table latency hits misses

	table=$(hotset_table $ssd "$hdd" "${@:2}")
	echo "  dmsetup create fast --table \"$table\"" >&2
	dmsetup create fast --table "$table"
	latency=$(mean_latency "$1" /dev/mapper/fast)
	read -r hits misses < <(status fast read_hits read_misses)
	dmsetup remove fast
	wipe_cache $ssd
	printf '%d (%2d%%)\n' "$latency" $(((200 * hits / (hits + misses) + 1) / 2))
}

print_row() {
	printf '%-9s %9s %12s %12s %12s\n' "$@"
}

make_ssd
rows=()
for workload; do
	echo "[$((${#rows[@]} + 1))/$#] fio fio-jobs/$workload.fio, on the bare disk and then after each of:"
	bare=$(mean_latency "$workload" "$hdd")
	lru=$(cached_cell "$workload" policy lru admit all)
	lirs=$(cached_cell "$workload" policy lirs admit all)
	default=$(cached_cell "$workload")
	rows+=("$(print_row "$workload" "$bare" "$lru" "$lirs" "$default")")
done

cat <<-END

	Mean microseconds a read (and hits) from a cold start, with $cache_mib MiB of cache. The disks are
	models: a 2 GiB hard disk with 8 ms access time, and an SSD with 0.08 ms.

	$(print_row workload "no cache" LRU LIRS default)
END
printf '%s\n' "${rows[@]}"
echo
for workload; do
	case $workload in
	loop) echo "loop:     12 passes over 1.25 times the cache" ;;
	hotscan) echo "hotscan:  by turns a block of a hot set that fits, and one never seen again" ;;
	zipf) echo "zipf:     skewed random reads over 8 times the cache" ;;
	esac
done
