# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# KTAP output from workers that run side by side. $RESULTS/tally has a line for each result.

# report_result NAME STATUS SECONDS LOG [REASON]
report_result() {
	local name=$1 status=$2 seconds=$3 log=$4 reason=${5-} lock number outcome

	exec {lock}>>"$RESULTS/tally"
	flock "$lock"
	number=$(($(wc -l <"$RESULTS/tally") + 1))
	if [[ ${VERBOSE-} ]] || ((status != 0 && status != 4)); then
		tail -n "${HOTSET_LOG_LINES:-150}" "$log" | awk '{ print "# " $0 }'
		echo "# full log: ${log#"$PWD"/}"
	fi
	case $status in
	0) outcome=passed && echo "ok $number $name # $seconds s" ;;
	4) outcome=skipped && echo "ok $number $name # SKIP $(tail -n 1 "$log")" ;;
	*) outcome=failed && echo "not ok $number $name # ${reason:-exit status $status}, $seconds s" ;;
	esac
	echo "$outcome $name" >&"$lock"
	exec {lock}>&-
}

# report_totals PLANNED: a test that left no result has failed. Fails if any test has.
report_totals() {
	local passed skipped failed

	passed=$(grep -c ^passed "$RESULTS/tally") || true
	skipped=$(grep -c ^skipped "$RESULTS/tally") || true
	failed=$(($1 - passed - skipped))
	sed -n 's/^failed/# failed:/p' "$RESULTS/tally"
	echo "# Totals: pass:$passed fail:$failed xfail:0 xpass:0 skip:$skipped error:0"
	echo "$passed passed, $failed failed, $skipped skipped"
	((failed == 0))
}
