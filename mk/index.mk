# SPDX-License-Identifier: GPL-2.0
# The module's index and hit buffers in userspace, on liburcu.

INDEX_SOURCES := dm-target/base/index.c dm-target/base/hit-buffer.c \
	$(wildcard policies/*.c policies/*/*.c)
INDEX_HEADERS := dm-target/base/index.h dm-target/base/hit-buffer.h dm-target/compat/userspace.h \
	$(wildcard policies/*.h policies/*/*.h)
INDEX_CC = $(CC) -std=gnu11 -D_GNU_SOURCE -I. $(WARNINGS) $(WERROR) -pthread

$(BUILD)/unit/index-threads: $(BUILD)/sanitized/dm-target/base/index.o $(BUILD)/sanitized/dm-target/base/hit-buffer.o
-include $(BUILD)/sanitized/dm-target/base/index.d $(BUILD)/sanitized/dm-target/base/hit-buffer.d

unit-build: $(BUILD)/unit/index-threads-tsan

$(BUILD)/unit/index-threads-tsan: selftests/unit/index-threads.c selftests/unit/urcu-tsan.h \
		$(INDEX_SOURCES) $(INDEX_HEADERS) | unit-packages
	@echo "  CC [T]  $@"
	@mkdir -p $(@D)
	@$(INDEX_CC) -O1 -g -fsanitize=thread -include selftests/unit/urcu-tsan.h -o $@ \
		$(filter %.c,$^) -lcmocka -lurcu

$(BUILD)/bench/lookups: selftests/bench/lookups.c $(INDEX_SOURCES) $(INDEX_HEADERS) | hotsetctl-packages
	@echo "  CC      $@"
	@mkdir -p $(@D)
	@$(INDEX_CC) $(CFLAGS) -D_LGPL_SOURCE -o $@ $(filter %.c,$^) -lurcu

.PHONY: bench-lookups
bench-lookups: $(BUILD)/bench/lookups ## measure how hits scale from one thread to two
	@$< auto clock lirs lru
