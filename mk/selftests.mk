# SPDX-License-Identifier: GPL-2.0

JOBS ?= $(shell nproc)
KERNELS := 6.1 6.12 debug
SEED ?= $(shell date +%s)
DURATION ?= 600

# Static, because the dynamic loader is slow under emulation. A program that needs more sets
# TOOL_FLAGS or TOOL_LIBS for its own target, and adds sources to it as prerequisites.
TOOLS := $(patsubst selftests/tools/%.c,$(BUILD)/tools/%,$(wildcard selftests/tools/*.c))
TOOL_CPPFLAGS := -std=gnu11 -I.

$(BUILD)/tools/%: selftests/tools/%.c
	@mkdir -p $(@D)
	$(CC) $(TOOL_CPPFLAGS) $(CFLAGS) $(WARNINGS) $(WERROR) $(TOOL_FLAGS) -MMD -MP -static -pthread \
		-o $@ $(filter %.c %.o %.a,$^) $(TOOL_LIBS) -lm

-include $(TOOLS:=.d)

.PHONY: guest-programs kernels test soak

guest-programs: $(TOOLS) $(if $(wildcard mk/hotsetctl.mk),hotsetctl)

kernels: packages ## prepare the three test kernels in the cache folder
	@printf '%s\n' $(KERNELS) | xargs -n 1 -P 0 selftests/harness/kernel.sh >/dev/null

test: kernels ## lint, then run every test (or TESTS="...") on the host and in the VM
	@selftests/run.sh -j $(JOBS) $(TESTS)

soak: kernels ## run the long tests, each for DURATION seconds, from SEED
	@seed=$(SEED); echo "# make soak SEED=$$seed DURATION=$(DURATION)"; \
	HOTSET_SEED=$$seed HOTSET_DURATION=$(DURATION) selftests/run.sh --soak -j $(JOBS) $(TESTS)
