#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Each random job repeats its requests from one seed, and makes others from another.
. selftests/assert.sh

folder=$(mktemp -d)
defer rm -rf "$folder"
cp fio-jobs/common.inc "$folder"
truncate -s 2G "$folder/disk"

# offsets JOB SEED
offsets() {
	rm -f "$folder/log"
	cat "$1" - >"$folder/job.fio" <<-END
		ioengine=null
		direct=0
		numjobs=1
		number_ios=8
		write_iolog=$folder/log
	END
	DEVICE=$folder/disk SEED=$2 SPAN=1g TOTAL=1m fio "$folder/job.fio" >/dev/null
	awk '$3 == "read" || $3 == "write" { print $4 }' "$folder/log"
}

jobs=$(grep -l '^rw=rand' fio-jobs/*.fio)
for job in $jobs; do
	first=$(offsets "$job" 1)
	assert_eq "$(offsets "$job" 1)" "$first" "the offsets of $job from the same seed"
	[[ $(offsets "$job" 2) != "$first" ]] || fail "$job ignores its seed"
done
