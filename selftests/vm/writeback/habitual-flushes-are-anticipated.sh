#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# After a run of writes that were each flushed, a write starts its commit, and only one write does.
# machine: icount
. selftests/vm/cache/lib.sh

make_pair 8M 64M ssd
make_fast mode writeback

# commits_for COMMAND...: with a read of the origin after them, so that a commit can start.
commits_for() {
	local before

	before=$(status fast commits)
	blkio $fast "$@" read 60M 512
	echo $(($(status fast commits) - before))
}

# The first dirty data brings a commit for the witness. Two writes are no habit.
blkio $fast write 7M 4K 1 write 8M 4K 1 flush read 60M 512
synced=()
for block in {1..8}; do
	synced+=(write $((3072 + block * 8))K 4K 1 flush)
done
assert_eq "$(commits_for write 5M 4K 1 flush write 6M 4K 1)" 1 "commits without the habit"
assert_eq "$(commits_for "${synced[@]}")" 8 "commits for eight flushed writes"
assert_eq "$(commits_for bs 4K write 9M 64K 2)" 1 "commits for writes that break the habit"
assert_eq "$(commits_for flush write 10M 4K 3)" 1 "commits once it is broken"
