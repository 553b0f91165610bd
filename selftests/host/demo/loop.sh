#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the demo LIRS serves about 70% of a loop 1.25 times the cache, and LRU none of it.
# assertions: no
. selftests/assert.sh

table=$(selftests/demo/run.sh loop)
echo "$table"
read -r _ bare lru lru_hits lirs lirs_hits _ < <(grep '^loop ' <<<"$table" | tr -d '(%)')
assert_eq "$lru_hits" 0 "LRU's hit ratio"
assert_between "$lirs_hits" 68 73 "LIRS's hit ratio"
assert_between "$bare" 8000 8500 "microseconds without a cache"
assert_between "$lru" 8000 8500 "microseconds with LRU"
assert_le "$lirs" 2800 "microseconds with LIRS"
