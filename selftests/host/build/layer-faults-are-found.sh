#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The layer lint names each kind of fault in a small program, and passes one that has none.
. selftests/assert.sh

checker=$PWD/selftests/lint/layers.py
folder=$(mktemp -d)
defer rm -rf "$folder"
cd "$folder"
mkdir program
printf '%s\n' '# From the top down.' main.c 'left right # beside each other' base library \
	>program/layers.txt

# unit PATH [CALLEE...]: an object with one function, which is named after its file.
unit() {
	local callee calls=

	for callee in "${@:2}"; do
		calls+="int $callee(void); $callee();"
	done
	mkdir -p "objects/${1%/*}"
	cc -xc -c -o "objects/$1.o" - <<<"int ${1##*/}(void) { $calls return 0; }"
}

start_clean() {
	rm -rf objects
	unit program/main first second bottom
	unit program/left/first nested bottom
	unit program/left/deeper/nested bottom
	unit program/right/second bottom shared
	unit program/base/bottom shared getpid
	unit library/shared
}

check() {
	local objects

	mapfile -t objects < <(find objects -name '*.o' -printf '%P\n')
	"$checker" program/layers.txt objects "${objects[@]}"
}

# finds LINE...: just these, and then the program is mended.
finds() {
	assert_fails check
	assert_eq "$output" "$(printf '%s\n' "$@")" "the report"
	start_clean
}

start_clean
output=$(check)
assert_eq "$output" "" "the report of a clean program"

unit program/base/helper second
finds "upward: program/base/helper.c -> program/right/second.c (second)"

cc -xc -c -o objects/library/table.o - <<<'int first(void); int (*hook)(void) = first;'
finds "upward: library/table.c -> program/left/first.c (first)"

unit program/right/second nested
finds "sideways: program/right/second.c -> program/left/deeper/nested.c (nested)"

unit program/left/deeper/nested third
unit program/left/third first
finds "circle:" \
	"  program/left/deeper/nested.c -> program/left/third.c (third)" \
	"  program/left/third.c -> program/left/first.c (first)" \
	"  program/left/first.c -> program/left/deeper/nested.c (nested)"

mkdir program/left
printf '#include "%s"\n' base/bottom.h left/first.h right/second.h >program/left/inline.h
finds "include: program/left/inline.h -> right/second.h"
rm -r program/left

unit program/extra/stray bottom
finds "unlisted: extra has objects, but no place in program/layers.txt"

echo "no object" >objects/library/shared.o
assert_fails check
assert_contains "$output" "cannot read the symbols of objects/library/shared.o"

start_clean
echo left >>program/layers.txt
finds "program/layers.txt: left is listed twice"
