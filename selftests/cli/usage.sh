#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Help, mistakes on the command line, and exit statuses.
. selftests/cli/sim-lib.sh

test_version() {
	[[ $(hotsetctl --version) =~ ^hotsetctl\ [0-9]+\.[0-9]+ ]] || fail "no version"
}

test_every_command_has_help_with_examples() {
	local name help commands

	commands=$(hotsetctl --help | sed -n '/^Commands:/,/^$/s/^  \([a-z-]*\) .*/\1/p')
	assert_contains "$commands" sim
	for name in $commands; do
		help=$(hotsetctl "$name" --help)
		assert_contains "$help" "Usage: hotsetctl $name"
		assert_contains "${help#*Examples:}" "hotsetctl $name"
		assert_contains "$help" Examples:
		assert_eq "$(hotsetctl help "$name")" "$help"
		assert_eq "$(grep -oP '^  (-., |    )\K--[a-z-]+' <<<"$help" | sort | uniq -d)" "" \
			"a flag that $name has twice"
	done
}

test_mistakes_get_suggestions() {
	seq 9 >t
	refuses 2 "Commands:"
	refuses 2 "did you mean 'sim'?" smi
	refuses 2 "'hotsetctl --help' lists them" xyzzy
	refuses 2 "did you mean --policy?" sim --polciy lru t
	refuses 2 "did you mean --policy?" sim -policy lru t
	refuses 2 "did you mean 'clockpro'?" sim --policy clock-pro t
	refuses 2 "did you mean 'writeback'?" sim --mode write-back t
	refuses 2 "did you mean 'blkparse'?" sim --format blkparser t
}

test_bad_values_name_their_flag() {
	seq 9 >t
	refuses 2 "sim needs TRACE" sim
	refuses 2 "unexpected 'u'" mrc t u
	refuses 2 "--blocks needs a value" sim t --blocks
	refuses 2 "--csv takes no value" sim --csv=1 t
	refuses 2 "not both" sim --csv --json t
	refuses 2 "--blocks: '0' is less than one block" sim --blocks 0 t
	refuses 2 "--blocks: '-5' is not a whole number" sim --blocks -5 t
	refuses 2 "--blocks: '' is not" sim --blocks 5, t
	refuses 2 "more than the limit" sim --blocks 4294967297 t
	refuses 2 "--size: '100' is less than one block" sim --size 100 t
	refuses 2 "--size: '0%' is less" sim --size 0% t
	refuses 2 "--size: 'big' is not a size" sim --size big t
	refuses 2 "--block-size must be a power of two" sim --block-size 3000 t
	refuses 2 "--admit: 'some'" sim --admit some t
	refuses 2 "--policy sfifo:secondary=200" sim --policy sfifo:secondary=200 t
	refuses 2 "--warmup: '100%'" sim --warmup 100% t
	refuses 2 "only once" sim - -
}

test_flags_and_operands_mix() {
	seq 9 >-t
	assert_eq "$(simulate blocks ./-t --blocks=3 --blocks 4,5)" "3 4 5"
	assert_eq "$(simulate references --blocks 3 -- -t)" 9
}

test_failed_output_is_an_error() {
	seq 9 >t
	assert_fails bash -c 'hotsetctl sim t >/dev/full'
	assert_contains "$output" "cannot write to standard output"
	assert_fails hotsetctl sim --plot missing/p.svg t
	assert_contains "$output" "cannot write missing/p.svg"
}

test_plot_does_not_overwrite_a_trace() {
	seq 9 | tee a.csv >b.csv
	refuses 2 "would overwrite a.csv" sim --plot a.csv b.csv
	refuses 2 "would overwrite a.csv" mrc --plot a.csv b.csv
	cmp a.csv b.csv
}

run_cases
