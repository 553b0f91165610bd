#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# libFuzzer finds no metadata that makes the parser crash, hang or pass on an unsafe value.
# soak: yes
. selftests/assert.sh

MAKEFLAGS='' make -s build/fuzz/metadata
mkdir -p build/fuzz/corpus
build/fuzz/metadata -seed=$((HOTSET_SEED % 2147483647 + 1)) -max_total_time="$HOTSET_DURATION" \
	-max_len=128 -len_control=0 -use_value_profile=1 -verbosity=0 -print_final_stats=1 \
	-artifact_prefix="$VM_OUT/" build/fuzz/corpus
