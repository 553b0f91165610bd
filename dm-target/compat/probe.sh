#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: probe.sh PROBE COMPILER [FLAG...]
#
# A probe has a branch "#if defined(HS_FORM)" or "#elif ..." for each known form of one interface.
# Exactly one has to compile, so neither an unknown form nor an unrelated error can pass for the
# older interface. Prints the definition of that form's name.
set -eu

probe=$1
shift
forms=$(sed -n 's/^#\(el\)\{0,1\}if defined(\(HS_[A-Z0-9_]*\))$/\2/p' "$probe")
found=
count=0
errors=

for form in $forms; do
	# Warnings say nothing about the interface, and differ between compilers.
	if output=$("$@" -w "-D$form" -fsyntax-only "$probe" 2>&1); then
		found="$found $form"
		count=$((count + 1))
	else
		errors="$errors$form:
$output
"
	fi
done

if [ $count -eq 1 ]; then
	echo "#define$found 1"
elif [ $count -eq 0 ]; then
	printf '%s%s: this kernel has none of the known forms\n' "$errors" "$probe" >&2
	exit 1
else
	echo "$probe: cannot tell these forms apart:$found" >&2
	exit 1
fi
