# SPDX-License-Identifier: GPL-2.0
# The linters are the tests in selftests/lint/.

.PHONY: lint format lint-packages hotsetctl-objects

lint-packages:
	@mk/install-packages.sh lint hotsetctl vm

lint: lint-packages ## run the linters on everything, or on FILES="..."
	@HOTSET_LINT_FILES="$(FILES)" HOTSET_NO_BUILD=1 selftests/run.sh -j $(JOBS) \
		$(or $(LINTERS:%=lint/%),lint)

format: lint-packages ## rewrite C files, or FILES="...", in the project's style
	@HOTSET_LINT_FILES="$(FILES)" selftests/lint/clang-format.sh -i

hotsetctl-objects: $(HOTSETCTL_OBJECTS)
	@printf '%s\n' $^

# A file that needs more flags sets TIDY_CPPFLAGS for its own tidy/ target.
tidy/%: TIDY_CPPFLAGS = $(UNIT_CPPFLAGS)
tidy/selftests/tools/%: TIDY_CPPFLAGS = $(TOOL_CPPFLAGS)
tidy/%: %
	@clang-tidy --quiet $< -- $(TIDY_CPPFLAGS)
