# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For tests in selftests/host/, which boot and kill VMs themselves. The runner sets KERNEL,
# and VM_OUT to an empty folder that the guest sees as /out.
. selftests/assert.sh
. selftests/harness/vm.sh

: "${KERNEL:?run this test through selftests/run.sh}" "${VM_OUT:?}"
defer vm_kill

# guest SECONDS COMMAND [ARGUMENT...]: runs it in the booted VM; it must succeed.
guest() {
	local status=0

	vm_run "$@" || status=$?
	cat "$VM_LOG"
	((status == 0)) || { vm_kernel_log && fail "${VM_VERDICT:-status $status} from: ${*:2}"; }
}
