# SPDX-License-Identifier: GPL-2.0-or-later
#
# The programs, and the unit tests, which use a second build of lib/ under ASan and UBSan.

LIBRARIES := libsystemd libudev libgpiod lmdb inih json-c zlib libzip expat xlsxwriter libmodbus libnats \
	libcrypto

CFLAGS ?= -O2 -g
SOE_CPPFLAGS = -D_GNU_SOURCE -Iinclude -Ilib -DSOE_VERSION='"$(VERSION)"' \
	-DSOE_CONFIG_FILE='"$(SYSCONFDIR)/soe/soed.conf"' -DSOE_STATE_DIR='"$(STATEDIR)"' \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(LIBRARIES)))
SOE_CFLAGS := -std=gnu11 -Wall -Wextra -Werror -Wshadow -Wmissing-prototypes -Wformat=2 -Wvla \
	-Wno-missing-field-initializers -fstack-protector-strong
SOE_LDLIBS = -Wl,--as-needed $(shell pkg-config --libs $(LIBRARIES)) -lcsv -lm
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

# libgpiod 1 and 2 have an adapter each.
GPIO_UNUSED := lib/system/gpio-v$(if $(shell pkg-config --exists 'libgpiod >= 2' 2>/dev/null && echo y),1,2).c
LIB_SOURCES := $(filter-out $(GPIO_UNUSED),$(wildcard lib/*/*.c))
SOED_SOURCES := $(wildcard daemon/*.c daemon/*/*.c)
SOECTL_SOURCES := $(wildcard clients/soectl/*.c)
PRINTER_SOURCES := $(wildcard clients/printer/*.c)
MODBUS_SOURCES := $(wildcard clients/modbus/*.c)
REPORT_SOURCES := $(wildcard clients/report/*.c)
UPLINK_SOURCES := $(wildcard clients/uplink/*.c)
FLEET_SOURCES := $(wildcard clients/fleet/*.c)
UNIT_SOURCES := $(wildcard tests/unit/test-*.c)
UNIT_SUPPORT := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c))

PROGRAMS := $(addprefix $(BUILD)/bin/,soed soectl soe-printer soe-report soe-modbus soe-uplink \
	soe-fleet)
UNIT_TESTS := $(UNIT_SOURCES:tests/unit/%.c=$(BUILD)/unit/%)

objects = $(2:%.c=$(BUILD)/$(1)/%.o)
say = @printf '  %-7s %s\n' $(1) $@; mkdir -p $(@D)
Q := $(if $(V),,@)

.PHONY: programs unit-tests
programs: $(PROGRAMS)
unit-tests: $(UNIT_TESTS)

$(BUILD)/obj/%.o: %.c
	$(call say,CC)
	$(Q)$(CC) $(SOE_CPPFLAGS) $(CPPFLAGS) $(SOE_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/asan/%.o: %.c
	$(call say,CC)
	$(Q)$(CC) $(SOE_CPPFLAGS) $(SOE_CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

$(call objects,obj,$(shell grep -rl --include='*.c' SOE_VERSION clients daemon lib)): Makefile

$(BUILD)/obj/libsoe.a: $(call objects,obj,$(LIB_SOURCES))
$(BUILD)/asan/libsoe.a: $(call objects,asan,$(LIB_SOURCES) $(UNIT_SUPPORT))
$(BUILD)/%/libsoe.a:
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/bin/soed: $(call objects,obj,$(SOED_SOURCES)) $(BUILD)/obj/libsoe.a
$(BUILD)/bin/soectl: $(call objects,obj,$(SOECTL_SOURCES)) $(BUILD)/obj/libsoe.a
$(BUILD)/bin/soe-printer: $(call objects,obj,$(PRINTER_SOURCES)) $(BUILD)/obj/libsoe.a
$(BUILD)/bin/soe-modbus: $(call objects,obj,$(MODBUS_SOURCES)) $(BUILD)/obj/libsoe.a
$(BUILD)/bin/soe-modbus: SOE_LDLIBS += -pthread
$(BUILD)/bin/soe-report: $(call objects,obj,$(REPORT_SOURCES)) $(BUILD)/obj/libsoe.a
$(BUILD)/bin/soe-uplink: $(call objects,obj,$(UPLINK_SOURCES)) $(BUILD)/obj/libsoe.a
# soe-fleet is soectl with other commands.
$(BUILD)/obj/soectl/libsoe.a: $(call objects,obj,$(filter-out %/commands.c,$(SOECTL_SOURCES)))
$(BUILD)/bin/soe-fleet: $(call objects,obj,$(FLEET_SOURCES)) $(BUILD)/obj/soectl/libsoe.a \
	$(BUILD)/obj/libsoe.a
$(BUILD)/bin/soe-uplink $(BUILD)/bin/soe-fleet: SOE_LDLIBS += -pthread
$(PROGRAMS):
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(SOE_LDLIBS)

# The scenarios must between them meet every cell of the transition tables.
$(BUILD)/unit/test-scenarios: SOE_LDLIBS += -Wl,--wrap=alarm_next,--wrap=command_next
$(UNIT_TESTS): $(BUILD)/unit/%: $(BUILD)/asan/tests/unit/%.o $(BUILD)/asan/libsoe.a
	$(call say,LD)
	$(Q)$(CC) $(SANITIZE) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(SOE_LDLIBS) -lcmocka

-include $(shell find $(BUILD)/obj $(BUILD)/asan -name '*.d' 2>/dev/null)
