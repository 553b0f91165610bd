#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The simulator's counts on traces small enough to follow on paper, and its outputs.
. selftests/cli/sim-lib.sh

TRAFFIC=misses,disk_reads,disk_writes,writebacks,ssd_writes

test_beladys_anomaly() {
	printf '%s\n' 1 2 3 4 1 2 5 1 2 3 4 5 >t
	assert_eq "$(simulate misses --policy fifo,lru,opt --blocks 3,4 t)" "9 10 7 10 8 6"
	assert_eq "$(simulate trace,policy,blocks,references,hits,hit_percent,cache_bytes \
		--policy opt --blocks 3 t)" t,opt,3,12,5,41.67,12288
}

test_write_modes() {
	printf '%s000 %s\n' 1 W 1 W 2 R 1 R 2 W 3 R 4 R 2 R >t
	assert_eq "$(simulate $TRAFFIC --policy lru,opt --blocks 2 t)" "5,4,2,2,7 4,3,1,1,6"
	assert_eq "$(simulate $TRAFFIC --policy lru,opt --blocks 2 --mode writethrough t)" \
		"5,4,3,0,7 4,3,3,0,6"
	assert_eq "$(simulate $TRAFFIC --policy lru,opt --blocks 2 --mode writearound t)" \
		"8,5,3,0,5 8,5,3,0,5"
}

test_admission_spares_the_ssd_a_scan() {
	local all reuse

	for round in {1..40}; do seq 50 && seq $((round * 1000)) $((round * 1000 + 199)); done >t
	read -r all reuse <<<"$(simulate ssd_writes --policy lru --admit all,reuse --blocks 400 t)"
	assert_eq "$all" 8050
	assert_le "$reuse" 1000
}

test_sizes() {
	seq 1009 >t
	assert_eq "$(simulate blocks --size 10%,0.01%,200%,1M,1.5M t)" "100 1 2018 256 384"
	assert_eq "$(simulate blocks --size 1M --block-size 64K t)" 16
	assert_eq "$(simulate blocks t)" "10 30 100 302"
}

test_percentages_work_on_pipes() {
	assert_eq "$(seq 200 | gzip | simulate trace,blocks,references --size 10% -)" -,20,200
	assert_eq "$(simulate blocks,references --size 10% <(seq 200))" 20,200
}

test_warmup() {
	{ seq 10 && seq 10 && seq 11 15; } >t
	assert_eq "$(simulate references,misses --policy lru,opt --blocks 10 --warmup 10 t)" "15,5 15,5"
	assert_eq "$(simulate references,misses --policy lru --blocks 10 --warmup 20% t)" 20,10
	refuses 1 "--warmup covers all of its 25 references" sim --warmup 25 t
}

test_no_policy_beats_opt_or_depends_on_its_neighbours() {
	local rows row

	awk 'BEGIN { srand(7); for (i = 0; i < 40000; i++) print int(rand() ^ 3 * 900) }' >t
	rows=$(simulate policy,blocks,misses --policy all --blocks 1,2,100 t)
	assert_ge "$(wc -w <<<"$rows")" 42 "the number of rows"
	for row in $rows; do
		IFS=, read -r policy blocks misses <<<"$row"
		assert_eq "$(simulate misses --policy "$policy" --blocks "$blocks" t)" "$misses" "$row"
		assert_ge "$misses" "$(grep -oP "opt,$blocks,\K\d+" <<<"$rows")" "$row"
	done
}

test_streams_in_fixed_memory() {
	# Five million distinct blocks would take 40 MB to remember at 8 bytes each.
	seq -f '%.0f,web,0,Read,0,1073741824,1' 20 | awk -F, -v OFS=, '{ $3 = NR } 1' >t
	assert_eq "$(ulimit -d 20000 && simulate misses --policy lru,auto --blocks 1000 t)" \
		"5242880 5242880"
}

test_table_and_json() {
	{ seq 1500 && seq 1500; } >t
	[[ $(hotsetctl sim --policy lru --blocks 2048 t) =~ lru\ +2,048\ +1,500\ +50.00\ .*8\ MiB ]] ||
		fail "the table is wrong"
	assert_eq "$(hotsetctl sim --policy lru --blocks 2048 --json t |
		jq -c '.[] | [.trace, .misses, .hit_percent]')" '["t",1500,50]'
}

test_names_stay_text() {
	local name=$'=a,"b"\n<c>&\e[1m\xff'

	seq 9 | tee t >"$name"
	assert_contains "$(hotsetctl sim --csv "$name")" $'"\'=a,""b""\n<c>&\e[1m?",auto,'
	assert_eq "$(hotsetctl sim --json "$name" | jq -r '.[0].trace')" "${name%?}?"
	assert_contains "$(hotsetctl sim --plot p.svg "$name" t)" '=a,"b"?<c>&?[1m?'
	assert_contains "$(xmllint --xpath 'string(/)' p.svg)" '=a,"b"?<c>&?[1m?: auto'
	refuses 1 'cannot open ?[2J' sim $'\e[2J'
}

test_progress_shows_on_a_terminal() {
	# More than a pipe holds, so the simulator is running before the pause begins.
	assert_contains "$(script -qec '{ seq 200000; sleep 1; seq 200000; } |
		hotsetctl sim --policy lru --blocks 9 - >/dev/null' /dev/null)" "MiB in "
}

test_plot_has_a_line_a_policy() {
	{ seq 8 && seq 8; } >t
	hotsetctl sim --policy lru,opt --blocks 8,2,4 --plot p.svg t
	# Sizes double from left to right, and 50% is half way up.
	assert_eq "$(xmllint --xpath 'string(//*[local-name()="polyline"]/@points)' p.svg)" \
		"64.0,404.0 364.0,404.0 664.0,224.0 "
	assert_eq "$(xmllint --xpath 'count(//*[local-name()="polyline"])' p.svg)" 2
	# The y axis ends at 20% when no ratio is above 12.5%.
	hotsetctl sim --policy opt --blocks 2 --plot p.svg t
	assert_contains "$(<p.svg)" "points='64.0,179.0 '"
}

test_plot_is_saved_when_the_output_is_cut_off() {
	seq 9 >t
	# The table is longer than a pipe holds.
	hotsetctl sim --json --policy lru --blocks "$(seq -s, 500)" --plot p.svg t | head -1 || true
	xmllint --noout p.svg
}

run_cases
