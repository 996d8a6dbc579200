# SPDX-License-Identifier: GPL-2.0-or-later
#
# The kernel modules, their selftests, and the kernel's own tools that check them.

ifdef KDIR
KVER ?= $(KERNEL_RELEASE)
else
KVER ?= $(shell uname -r)
KDIR := /lib/modules/$(KVER)/build
endif
MODULE_FLAGS ?=

MODULE_SOURCES := Kbuild include/soe-abi.h include/soe-sim-abi.h \
	$(wildcard kmod/*.[ch] kmod/sim/*.[ch])
KERNEL_RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
	$(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_DIR = $(abspath $(BUILD))/modules/$(KERNEL_RELEASE)

KERNEL_SOURCE ?= /usr/src/linux-source-6.1.tar.xz
KERNEL_TOOLS := $(BUILD)/kernel-tools
KERNEL_TOOLS_CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/soe/kernel-tools-6.1.tar
KERNEL_TOOL_FILES := $(addprefix scripts/,checkpatch.pl const_structs.checkpatch spelling.txt) \
	$(addprefix tools/testing/selftests/,kselftest.h kselftest_harness.h)

KSELFTEST_SOURCES := $(wildcard tests/kselftest/test-*.c)
KSELFTEST_SUPPORT := $(filter-out $(KSELFTEST_SOURCES),$(wildcard tests/kselftest/*.c))
KSELFTESTS := $(KSELFTEST_SOURCES:tests/kselftest/%.c=$(BUILD)/kselftest/%)
KSELFTEST_CPPFLAGS := -D_GNU_SOURCE -Iinclude -isystem $(KERNEL_TOOLS)

.PHONY: modules kernel-tools kselftests
kernel-tools: $(KERNEL_TOOLS)/kselftest_harness.h
kselftests: $(KSELFTESTS)

# Before Linux 6.13 kbuild writes next to the sources, so it is given a tree of links to them.
modules:
	$(if $(KERNEL_RELEASE),,$(error $(KDIR) holds no kernel headers; install them, or set KVER or KDIR))
	@printf '  %-7s %s\n' MODULES $(BUILD)/modules/$(KERNEL_RELEASE); mkdir -p $(MODULE_DIR)
	$(Q)for file in $(MODULE_SOURCES); do \
		mkdir -p $(MODULE_DIR)/$$(dirname $$file) && \
		ln -sf $(CURDIR)/$$file $(MODULE_DIR)/$$file || exit; \
	done
	$(Q)$(MAKE) $(if $(V),,-s) -C $(KDIR) M=$(MODULE_DIR) MAKEOVERRIDES= $(MODULE_FLAGS) modules

# Unpacking the kernel's source takes a while, so the few files are kept outside the checkout.
$(KERNEL_TOOLS_CACHE): | $(KERNEL_SOURCE)
	$(call say,UNPACK)
	$(Q)work=$$(mktemp -d $@.XXXXXX) && trap 'rm -rf $$work' EXIT && \
	tar -C $$work -xf $(KERNEL_SOURCE) --occurrence --transform 's,.*/,,' \
		$(addprefix linux-source-6.1/,$(KERNEL_TOOL_FILES)) && \
	tar -C $$work -cf $$work/tools.tar $(notdir $(KERNEL_TOOL_FILES)) && mv $$work/tools.tar $@

$(KERNEL_SOURCE):
	$(error $@ is missing; install linux-source-6.1)

$(KERNEL_TOOLS)/kselftest_harness.h: $(KERNEL_TOOLS_CACHE)
	$(call say,UNPACK)
	$(Q)tar -C $(@D) -xmf $<

# The harness compares what it is given as it is, such as a size with a plain 0.
$(BUILD)/kselftest-obj/%.o: tests/kselftest/%.c $(KERNEL_TOOLS)/kselftest_harness.h \
		$(wildcard tests/kselftest/*.h include/*-abi.h)
	$(call say,CC)
	$(Q)$(CC) $(KSELFTEST_CPPFLAGS) $(SOE_CFLAGS) -Wno-sign-compare $(CFLAGS) -c -o $@ $<

$(KSELFTESTS): $(BUILD)/kselftest/%: $(BUILD)/kselftest-obj/%.o \
		$(KSELFTEST_SUPPORT:tests/kselftest/%.c=$(BUILD)/kselftest-obj/%.o)
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^
