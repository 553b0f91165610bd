#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: commands.sh HOTSETCTL
# Prints the man page's COMMANDS section, from each command's --help.
set -euo pipefail

for command in $("$1" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p'); do
	"$1" help "$command"
done | awk '
function put(text) {
	gsub(/\\/, "\\e", text)
	gsub(/-/, "\\-", text)
	gsub(/\047/, "\\(aq", text)
	print (text ~ /^\./ ? "\\&" : "") text
}
function part(name) {
	if (state == "examples")
		print ".EE\n.RE"
	state = name
}
/^hotsetctl [a-z]+: / { part("text"); sub(/^[^:]*: /, ""); summary = $0; next }
/^Usage: / {
	sub(/^Usage: hotsetctl /, ""); sub(/ \[FLAG\.\.\.\]/, ""); sub(/ +$/, "")
	print ".SS"; put($0)
	put(toupper(substr(summary, 1, 1)) substr(summary, 2) ".")
	next
}
/^Flags:$/ { part("flags"); next }
/^Examples:$/ { part("examples"); print ".PP\n.RS 4\n.EX"; next }
/^$/ || /^  -h, --help/ { next }
state == "flags" && match($0, /^  (-., |    )--[a-z-]+( [^ ]+)?/) {
	flag = substr($0, 1, RLENGTH); $0 = substr($0, RLENGTH + 1); sub(/^ +/, "", flag)
	printf ".TP\n.B "; put(flag)
}
{ sub(/^ +/, ""); if ($0 != "") put($0) }
END { part("") }'
