# SPDX-License-Identifier: GPL-2.0
#
# Entry points for people. The kernel's build system reads Kbuild, not this file.
# Each area keeps its rules in mk/<area>.mk and its Debian packages in
# mk/packages/<area>.txt. All output goes under build/.

BUILD := build
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wno-unused-parameter

# Where ccache is installed, clones share its results.
export PATH := $(if $(wildcard /usr/lib/ccache),/usr/lib/ccache:)$(PATH)
export CCACHE_NOHASHDIR := 1

.DEFAULT_GOAL := help
.DELETE_ON_ERROR:
.PHONY: help packages clean

help: ## list these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' $(MAKEFILE_LIST) | sort | expand -t 16

packages: ## install the Debian packages that are missing
	@mk/install-packages.sh

clean: ## remove build/
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
