# SPDX-License-Identifier: GPL-2.0

$(BUILD)/tools/plantdirty: $(wildcard dm-target/format/*.[ch])
