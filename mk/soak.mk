# SPDX-License-Identifier: GPL-2.0-or-later
#
# make soak: the suites that are too slow for make check. They are listed in tests/run.

GPIO_SIM_TESTS := $(KSELFTEST_SOURCES:tests/kselftest/%.c=$(BUILD)/kselftest-gpio-sim/%)

.PHONY: soak kselftests-gpio-sim
kselftests-gpio-sim: $(GPIO_SIM_TESTS)

# SUITES chooses among them, as for make check.
soak:
	@scripts/packages.sh install build viewer vm check soak
	@$(MAKE) --no-print-directory -j$(JOBS) programs kselftests kselftests-gpio-sim
	@BUILD=$(BUILD) tests/run --soak --jobs 1 $(SUITES)

# The tests that this build leaves out become unused functions.
$(GPIO_SIM_TESTS): $(BUILD)/kselftest-gpio-sim/%: tests/kselftest/%.c \
		$(KSELFTEST_SUPPORT:tests/kselftest/%.c=$(BUILD)/kselftest-obj/%.o)
	$(call say,CC)
	$(Q)$(CC) $(KSELFTEST_CPPFLAGS) -DRIG_GPIO_SIM $(SOE_CFLAGS) -Wno-sign-compare -Wno-unused \
		$(CFLAGS) $(LDFLAGS) -o $@ $^
