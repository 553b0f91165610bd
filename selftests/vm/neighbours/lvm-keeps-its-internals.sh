#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# No part or layer that LVM makes for its own use gets a cache. A volume with a similar name does.
# timeout: 400
. selftests/vm/neighbours/lib.sh
. selftests/vm/admin/lib.sh
for module in dm-thin-pool dm-snapshot raid1 dm-raid; do
	need_module $module
done

ssd=$(make_disk 8M) group=my_tdata
rm -rf "/dev/${group:?}"
lvm vgcreate -q -s 1M $group "$(make_disk 32M)" "$(make_disk 32M)"
lvm lvcreate -q -Zn -L 4M --poolmetadataspare n -T $group/pool -V 4M -n thin
lvm lvcreate -q -Zn -L 2M --type raid1 --nosync -n mirrored $group
lvm lvcreate -q -Zn -L 2M -n not-real $group
lvm lvcreate -q -Zn -L 2M -n base $group
lvm lvcreate -q -L 2M -s -n copy $group/base

tables=$(dmsetup table)
for part in pool pool-tpool pool_tdata pool_tmeta mirrored_rimage_0 mirrored_rmeta_1 base-real \
	copy-cow; do
	refuses "is internal to LVM" attach "$group-$part" --cache "$ssd" --force
done
refuses "is internal to LVM" create fast --cache "$ssd" --origin "/dev/mapper/$group-pool" --force
assert_eq "$(dmsetup table)" "$tables"
assert_blank "$ssd"
says "is cached" attach "$group-not--real" --cache "$ssd"
