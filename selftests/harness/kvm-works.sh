#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: kvm-works.sh VMLINUX
# Succeeds if KVM can run that kernel. In containers and nested VMs /dev/kvm may open and still
# fail or hang, so this boots it, once for each boot of the host. HOTSET_KVM=0 says no.
set -euo pipefail

[[ ${HOTSET_KVM-} != 0 && -r /dev/kvm && -w /dev/kvm ]] || exit 1

record=${XDG_CACHE_HOME:-$HOME/.cache}/hotset/kvm
host_boot=$(</proc/sys/kernel/random/boot_id)
exec {lock}>>"$record"
flock "$lock"

if [[ $(<"$record") != "$host_boot "* ]]; then
	# With no root file system, a kernel that has booted says so in a panic.
	timeout -s KILL 20 qemu-system-x86_64 -nodefaults -display none -nic none -no-reboot \
		-accel kvm -cpu host -smp 2 -m 512 -kernel "$1" -serial stdio \
		-append "console=ttyS0 quiet panic=-1" </dev/null >"$record.log" 2>&1 || true
	if grep -Eq 'Unable to mount root|No working init' "$record.log"; then
		echo "$host_boot works" >"$record"
	else
		echo "$host_boot fails" >"$record"
		echo "# KVM does not work here (see $record.log), so the guest is emulated" >&2
	fi
fi
[[ $(<"$record") == *works ]]
