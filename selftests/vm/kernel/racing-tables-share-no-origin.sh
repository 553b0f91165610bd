#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Two caches of one origin would serve each other's stale data, even if both start at once.
. selftests/vm/cache/lib.sh

make_pair 4M 8M
second_cache=$(make_model ssd2 instant 4M)
dmsetup create second --notable
dmsetup load second --table "$(hotset_table "$second_cache" $origin)"

message origin hold reads
hotset_create fast $ssd $origin &
first=$!
wait_status origin held -ge 1
message origin pass
refused "is already cached by fast" dmsetup resume second
message origin release
wait $first

# A table that is refused later on gives the origin up again.
dmsetup remove fast
message origin fail reads
refused "cannot be read" hotset_create fast $ssd $origin
message origin heal
dmsetup resume second
