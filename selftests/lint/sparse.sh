#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Kernel code passes sparse. What it says about the kernel's own headers is not ours to mend.
# timeout: 300

# Kbuild calls this script back as its checker, with a source file as the last argument.
if (($#)); then
	[[ " $SPARSE_FILES " != *" ${*: -1} "* ]] || sparse "$@"
	exit
fi
. selftests/lint/lib.sh

select_files '^(dm-target|policies|selftests/modules)/.*\.c$'
log=$(SPARSE_FILES="${files[*]/#//dev/fd/9/}" selftests/harness/build.sh 6.12 C=2 \
	CHECK="$(printf %q "$PWD/selftests/lint/sparse.sh")" 2>&1) || { echo "$log" && exit 1; }
! grep -E '^(dm-target|policies|selftests)/[^ ]* (warning|error):' <<<"$log"
