# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests of stacks and pools.
. selftests/lib.sh

# shellcheck disable=SC2034 # the tests use these
top=/dev/mapper/top middle=/dev/mapper/middle lower=/dev/mapper/lower

# make_stack CACHE_SIZE DISK_SIZE [KEY VALUE...]: top over lower over the model disk "disk".
make_stack() {
	disk=$(make_model disk instant "$2")
	top_cache=$(make_disk "$1")
	lower_cache=$(make_disk "$1")
	load_stack "${@:3}"
}

load_stack() {
	hotset_create lower "$lower_cache" "$disk" "$@"
	hotset_create top "$top_cache" "$lower" "$@"
}

# replay NAME REQUEST_SIZE PATTERN BLOCKS COUNT [FIRST]: see selftests/tools/blocks.c.
replay() {
	blocks "${@:3}" | blkio "/dev/mapper/$1" bs "$2" replay /proc/self/fd/0
}

# Waits for the fills and demotions that are under way.
settle() {
	local name before after=

	while before=$after; do
		after=$(for name; do status "$name" cached_blocks cache_written_sectors; done)
		[[ $after != "$before" ]] || break
	done
}

# resident_percent NAME OFFSET LENGTH
resident_percent() {
	local length=$(($(bytes "$3") / 512))

	[[ $(message "$1" resident $(($(bytes "$2") / 512)) $length) =~ cached_sectors=([0-9]+) ]]
	echo $((BASH_REMATCH[1] * 100 / length))
}

# disk_blocks_read COMMAND...: how many blocks of 4 KiB it makes "disk" read.
disk_blocks_read() {
	message disk reset
	"$@" >&2
	echo $(($(status disk read_bytes) / 4096))
}
