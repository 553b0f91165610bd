#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In Markdown, relative links and their anchors lead somewhere, and so do the project's paths.
. selftests/lint/lib.sh

# prose PAGE: its lines, with those of code blocks left empty so that the numbers hold.
prose() {
	awk '/^ *```/ { in_code = !in_code; $0 = "" } { print in_code ? "" : $0 }' "$1"
}

# anchors PAGE: one for each heading, as GitHub spells them.
anchors() {
	prose "$1" | sed -nE 's/^#+ +//p' | sed -E 's/\]\([^)]*\)//g; s/[^[:alnum:] _-]//g; s/ /-/g' |
		awk '{ name = tolower($0); print name (seen[name]++ ? "-" seen[name] - 1 : "") }'
}

# matches REGEX: prints "LINE:MATCH" for each one on standard input.
matches() {
	grep -noP "$1" || (($? == 1))
}

# check PLACE FILE [ANCHOR]
check() {
	if [[ ! -e $2 ]]; then
		echo "$1: there is no $2"
	elif [[ ${3-} ]] && ! grep -qxFe "$3" <<<"$(anchors "$2")"; then
		echo "$1: $2 has no heading for #$3"
	fi
}

check_links() {
	local line link file anchor

	prose "$1" | matches '\]\(\K(?![a-z]+:)[^) ]+' | while IFS=: read -r line link; do
		IFS='#' read -r file anchor <<<"$link"
		check "$1:$line" "$(dirname "$1")/${file:-${1##*/}}" "$anchor"
	done
}

# A part in capitals, as in policies/NAME.c, makes a path a pattern.
check_paths() {
	local top='dm-target|userspace-ctl|policies|fio-jobs|selftests|mk|debian' line path

	prose "$1" | matches "\`\\K($top)/[a-z0-9_./-]*(?=[\` ])" | while IFS=: read -r line path; do
		check "$1:$line" "$path"
	done
}

select_files '\.md$'
faults=$(for page in "${files[@]}"; do
	check_links "$page"
	check_paths "$page"
done)
[[ -z $faults ]] || { echo "$faults" && exit 1; }
