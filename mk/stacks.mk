# SPDX-License-Identifier: GPL-2.0

.PHONY: bench-stack
bench-stack: ## compare two stacked caches: linked, independent, and bcache
	@mk/install-packages.sh bench
	@selftests/guest.sh --timeout 3000 selftests/bench/stack.sh
