# SPDX-License-Identifier: GPL-2.0-or-later
#
# make fuzz: each parser under libFuzzer, ASan and UBSan, one at a time. What a run has learnt stays
# in $(BUILD)/fuzz/NAME.corpus for the next.

FUZZ_SOURCES := $(wildcard tests/fuzz/fuzz-*.c)
FUZZ_SUPPORT := $(filter-out $(FUZZ_SOURCES),$(wildcard tests/fuzz/*.c))
FUZZ_NAMES := $(FUZZ_SOURCES:tests/fuzz/fuzz-%.c=%)
FUZZ_CC ?= clang

# FUZZ='vcd comtrade' runs only those.
FUZZ ?= $(FUZZ_NAMES)
FUZZ_SECONDS ?= 60

.PHONY: fuzz fuzz-programs
fuzz-programs: $(FUZZ:%=$(BUILD)/fuzz/%)
fuzz:
	@scripts/packages.sh install build viewer fuzz
	@$(MAKE) --no-print-directory -j$(JOBS) fuzz-programs
	@tests/fuzz/run $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZ)

# So that make check notices when they fall behind lib/.
unit-tests: $(call objects,asan,$(FUZZ_SOURCES) $(FUZZ_SUPPORT))
$(call objects,asan,$(FUZZ_SOURCES) $(FUZZ_SUPPORT)): | libraries

$(BUILD)/fuzz-obj/%.o: %.c
	$(call say,CC)
	$(Q)$(FUZZ_CC) $(SOE_CPPFLAGS) -std=gnu11 $(SANITIZE) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(BUILD)/fuzz-obj/libsoe.a: $(call objects,fuzz-obj,$(LIB_SOURCES) $(FUZZ_SUPPORT))

$(FUZZ_NAMES:%=$(BUILD)/fuzz/%): $(BUILD)/fuzz/%: $(BUILD)/fuzz-obj/tests/fuzz/fuzz-%.o \
		$(BUILD)/fuzz-obj/libsoe.a
	$(call say,LD)
	$(Q)$(FUZZ_CC) $(SANITIZE) -fsanitize=fuzzer -o $@ $(filter %.o,$^) $(filter %.a,$^) $(SOE_LDLIBS)

-include $(shell find $(BUILD)/fuzz-obj -name '*.d' 2>/dev/null)
