#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# A tag or a shared function has one meaning across the module, the policies and hotsetctl.
. selftests/lint/lib.sh

product='^(dm-target|policies|userspace-ctl)/.*\.[ch]$'
select_files "$product"
# A name in the chosen files may clash with one in any other.
HOTSET_LINT_FILES=. select_files "$product"
selftests/lint/names.py "${files[@]}"
