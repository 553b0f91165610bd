#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Python passes flake8, and mypy with every function annotated.
. selftests/lint/lib.sh

select_files '\.py$' python
flake8 --max-line-length 100 "${files[@]}"
mypy --strict --scripts-are-modules --cache-dir build/mypy "${files[@]}"
