# SPDX-License-Identifier: GPL-2.0

.PHONY: demo
demo: ## in a VM, run fio over model disks with no cache, LRU, LIRS and the default
	@mk/install-packages.sh vm hotsetctl demo
	@selftests/demo/run.sh $(WORKLOADS)
