#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In the module and in hotsetctl, references go down the order in layers.txt and close no circle.
# timeout: 300
. selftests/lint/lib.sh
. selftests/harness/vm.sh

select_files '^(dm-target|policies|userspace-ctl)/(.*\.[ch]|layers\.txt)$'

# Both ask the build for its objects, because a source that has moved leaves its old one behind.
check_module() {
	local folder objects

	folder=$(vm_build_folder 6.12)
	selftests/harness/build.sh 6.12 || return
	mapfile -t objects < <(sed 's|^/dev/fd/9/||' "$folder/tree/dm-hotset.mod")
	flock "$folder/lock" selftests/lint/layers.py dm-target/layers.txt "$folder/tree" "${objects[@]}"
}

check_hotsetctl() {
	local objects

	mkdir -p build
	mapfile -t objects < <(MAKEFLAGS='' flock build/lock make -s hotsetctl-objects |
		sed -n 's|^build/ctl/||p')
	selftests/lint/layers.py userspace-ctl/layers.txt build/ctl "${objects[@]}"
}

status=0
[[ ! ${files[*]} =~ dm-target/|policies/ ]] || check_module || status=1
[[ ${files[*]} != *userspace-ctl/* ]] || check_hotsetctl || status=1
exit "$status"
