#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A wrong table is refused with a reason that names the word at fault, and changes nothing.
# soak-kernels: debug
. selftests/vm/cache/lib.sh

make_pair 4M 16M
devices="$ssd $origin"
long=$(printf 'x%.0s' {1..200})

# What the reason must include, then the table's arguments.
cases=(
	"origin device is missing|$ssd"
	"/dev/absent|/dev/absent $origin"
	"/dev/absent|$ssd /dev/absent"
	"overlaps the origin|$origin $origin"
	"'mode'|$devices mode writeback"
	"'4'|$devices 4 mode writeback"
	"'-2'|$devices -2 mode writeback"
	"'mode'|$devices 1 mode"
	"'mode'|$devices 4 mode writeback mode writearound"
	"'colour'|$devices 2 colour red"
	"'writebak'|$devices 2 mode writebak"
	"'%s%n'|$devices 2 mode %s%n"
	"'lur'|$devices 4 mode writeback policy lur"
	"size|$devices 2 policy sfifo:size=3"
	"secondary=101|$devices 2 policy sfifo:secondary=101"
	"'opt'|$devices 2 policy opt"
	"'some'|$devices 2 admit some"
	"'24'|$devices 2 block_size 24"
	"'4'|$devices 2 block_size 4"
	"'4096'|$devices 2 block_size 4096"
	"'4M'|$devices 2 sequential_cutoff 4M"
	"'-1'|$devices 2 sequential_cutoff -1"
	"'99999999999999999999'|$devices 2 sequential_cutoff 99999999999999999999"
	"'91'|$devices 2 dirty_high 91"
	"'60'|$devices 4 dirty_low 60 dirty_high 50"
	"'64'|$devices 2 volume 64"
	"origin_id|$devices 2 origin_id $long"
)

for case in "${cases[@]}"; do
	refused "${case%%|*}" dmsetup create fast --table "0 32768 hotset ${case#*|}"
done
refused "32776" dmsetup create fast --table "0 32776 hotset $devices"
refused "read-only" dmsetup create fast --readonly --table "0 32768 hotset $devices"
[[ ! -e $fast ]] || fail "a refused table left a device"
assert_eq "$(status ssd writes) $(status origin writes)" "0 0" "writes by refused tables"

# Nor does a refused reload disturb the running table.
make_fast policy lirs
blkio $fast write 1M 64K 1
table=$(dmsetup table fast)
refused "'lur'" hotset_reload fast $ssd $origin mode passthrough policy lur
refused "'64'" hotset_reload fast $ssd $origin mode passthrough block_size 64
assert_eq "$(dmsetup table fast)" "$table" "the table"
assert_eq "$(status fast mode policy cached_blocks)" "writethrough lirs 16"
blkio $fast check 1M 64K 1
assert_status fast read_hits 1
