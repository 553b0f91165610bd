#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Prints each policy's mean hit ratio over the traces and sizes of ../shared/expected/field.csv,
# and how far it falls below the best of that file's seven policies at worst.
# Arguments go to hotsetctl sim, such as: --policy auto,lru --admit auto
set -euo pipefail

field=../shared/expected/field.csv
if [[ ! -e $field ]]; then
	echo "skipped: $field is absent"
	exit 4
fi
(($#)) || set -- --policy all

tail -n +2 $field | while IFS=, read -r trace blocks rivals; do
	best=$(tr , '\n' <<<"${rivals%,*}" | sort -n | tail -n 1)
	build/hotsetctl sim --csv --blocks "$blocks" "$@" "../shared/traces/$trace" |
		sed "1s/\$/,best/; 2,\$s/\$/,$best/"
done | awk -F, '
	$1 == "trace" {
		for (i = 1; i <= NF; i++)
			at[$i] = i
		next
	}
	{
		name = sprintf("%-10s %-6s", $at["policy"], $at["admit"])
		if (!rows[name]++)
			order[++count] = name
		hits[name] += $at["hit_percent"]
		writes[name] += 100 * $at["ssd_writes"] / $at["references"]
		if ($at["best"] - $at["hit_percent"] > behind[name])
			behind[name] = $at["best"] - $at["hit_percent"]
	}
	END {
		printf "%-10s %-6s %6s %13s %13s\n", "POLICY", "ADMIT", "HIT %", "WORST DEFICIT",
			"SSD WRITES %"
		for (i = 1; i <= count; i++) {
			name = order[i]
			printf "%s %6.2f %13.1f %13.1f\n", name, hits[name] / rows[name], behind[name],
				writes[name] / rows[name]
		}
	}'
