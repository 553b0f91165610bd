# SPDX-License-Identifier: GPL-2.0
# The guest's tools that read or write metadata do so with the module's own parser.

$(BUILD)/tools/crashtest $(BUILD)/tools/setsuper: $(wildcard dm-target/format/*.[ch])
$(BUILD)/tools/crashtest: $(wildcard selftests/tools/crash/*.[ch])
