# SPDX-License-Identifier: GPL-2.0
# `make unit-build` turns each selftests/unit/NAME.c into the cmocka program
# build/unit/NAME. A test may call anything in hotsetctl; all of it runs under
# AddressSanitizer and UndefinedBehaviorSanitizer.

UNIT_CFLAGS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fno-omit-frame-pointer
UNIT_CPPFLAGS = $(HOTSETCTL_CPPFLAGS)
UNIT_TESTS := $(wildcard selftests/unit/*.c)
UNIT_PROGRAMS := $(UNIT_TESTS:selftests/unit/%.c=$(BUILD)/unit/%)
UNIT_OBJECTS := $(patsubst %.c,$(BUILD)/sanitized/%.o, \
	$(filter-out userspace-ctl/main.c userspace-ctl/commands/%,$(HOTSETCTL_SOURCES)))

.PHONY: unit-build unit-packages
unit-build: $(UNIT_PROGRAMS)

unit-packages: hotsetctl-packages
	@pkg-config --exists cmocka || mk/install-packages.sh hotsetctl

$(BUILD)/sanitized/libhotset.a: $(UNIT_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(UNIT_PROGRAMS): $(BUILD)/unit/%: $(BUILD)/sanitized/selftests/unit/%.o $(BUILD)/sanitized/libhotset.a
	@echo "  LD      $@"
	@mkdir -p $(@D)
	@$(CC) $(UNIT_CFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) -lcmocka $(HOTSETCTL_LDLIBS)

$(BUILD)/sanitized/%.o: %.c | unit-packages
	@echo "  CC [S]  $<"
	@mkdir -p $(@D)
	@$(CC) $(UNIT_CPPFLAGS) $(HOTSETCTL_WARNINGS) $(UNIT_CFLAGS) -MMD -MP -c -o $@ $<

-include $(UNIT_OBJECTS:.o=.d) $(UNIT_TESTS:%.c=$(BUILD)/sanitized/%.d)
