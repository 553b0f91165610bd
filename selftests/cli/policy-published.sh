#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The policies against published results on public traces.
. selftests/cli/sim-lib.sh
need_shared expected
need_shared traces

test_page_faults_are_exact() {
	local trace rows

	for trace in sixpack bzip; do
		rows=$(grep "^$trace," "$expected/faults.csv")
		simulate blocks,policy,misses "$traces/mem/$trace.trace.gz" \
			--blocks "$(cut -d, -f2 <<<"$rows" | uniq | paste -sd,)" \
			--policy "$(cut -d, -f3 <<<"$rows" | sort -u | paste -sd,)" |
			xargs printf "$trace,%s\n"
	done | sort >ours
	assert_eq "$(wc -l <ours)" 48
	tail -n +2 "$expected/faults.csv" | sort | diff - ours
}

# The papers leave details of the clock policies open, which matter in small caches.
tolerance() {
	case $1 in
	opt | lru) echo 0.1 ;;
	lirs) echo 0.5 ;;
	*) if (($2 >= 300)); then echo 2; elif [[ $1 == clockpro ]] && (($2 >= 35)); then echo 4; fi ;;
	esac
}

test_hit_ratios_of_the_lirs_and_clockpro_papers() {
	local trace blocks policy percent most checked=0

	while IFS=, read -r trace blocks policy percent; do
		most=$(tolerance "$policy" "$blocks")
		[[ $most ]] || continue
		assert_near "$(simulate hit_percent --policy "$policy" --blocks "$blocks" \
			"$traces/lirs/$trace.trace")" "$percent" "$most" "$policy on $trace at $blocks"
		checked=$((checked + 1))
	done < <(tail -n +2 "$expected/hit-ratios.csv")
	assert_ge $checked 90 "the number of rows checked"
}

test_lru_arc_and_opt_match_libcachesim() {
	local trace blocks lru arc opt ours checked=0

	while IFS=, read -r trace blocks lru arc _ _ _ _ _ opt; do
		read -ra ours <<<"$(simulate hit_percent --policy lru,arc,opt --blocks "$blocks" \
			"$traces/$trace")"
		assert_near "${ours[0]}" "$lru" 0.01 "lru on $trace at $blocks"
		assert_near "${ours[1]}" "$arc" 0.3 "arc on $trace at $blocks"
		assert_near "${ours[2]}" "$opt" 0.01 "opt on $trace at $blocks"
		checked=$((checked + 1))
	done < <(tail -n +2 "$expected/field.csv")
	assert_eq $checked 31 "the number of rows checked"
}

run_cases
