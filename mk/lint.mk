# SPDX-License-Identifier: GPL-2.0-or-later
#
# make lint, or one linter alone as make lint-NAME. A file that passes gets a stamp in
# $(BUILD)/lint, and is looked at again only when it or what it includes has changed.

LINTERS := clang-format clang-tidy checkpatch sparse shellcheck flake8

LINT_FILES := $(shell find $(wildcard .ci clients completion daemon docs include kmod lib scripts tests) \
	-type f -not -name '*.pyc')
scripts_of = $(shell awk 'FNR == 1 { if (/^\#!.*$(1)$$/) print FILENAME; nextfile }' $(LINT_FILES))

LINT_C := $(filter %.c %.h,$(LINT_FILES))
LINT_KERNEL := $(filter kmod/% include/%,$(LINT_C))
LINT_SHELL := $(sort $(filter %.sh %.bash,$(LINT_FILES)) $(call scripts_of,sh))
LINT_PYTHON := $(sort $(filter %.py,$(LINT_FILES)) $(call scripts_of,python3))

stamps = $(2:%=$(BUILD)/lint/%.$(1))
# $(call lint,LABEL,COMMAND) shows what COMMAND says only if it fails.
lint = @printf '  %-7s %s\n' $(1) $<; mkdir -p $(@D); \
	$(2) >$@.log 2>&1 || { cat $@.log; exit 1; }; mv $@.log $@

.PHONY: lint $(LINTERS:%=lint-%)
lint: $(LINTERS:%=lint-%)
lint-clang-format: $(BUILD)/lint/clang-format
lint-clang-tidy: $(call stamps,tidy,$(filter-out kmod/% %.h $(GPIO_UNUSED),$(LINT_C)))
lint-checkpatch: $(call stamps,checkpatch,$(LINT_KERNEL))
lint-sparse: $(BUILD)/lint/sparse
lint-shellcheck: $(call stamps,shellcheck,$(LINT_SHELL))
lint-flake8: $(BUILD)/lint/flake8

# These two take longer to start than to check a file, so each gets all files at once.
$(BUILD)/lint/clang-format: .clang-format $(LINT_C)
	$(call lint,FORMAT,clang-format --dry-run -Werror $(LINT_C) </dev/null)

$(BUILD)/lint/flake8: .flake8 $(LINT_PYTHON)
	$(call lint,FLAKE8,/usr/bin/python3 -m flake8 $(LINT_PYTHON))

TIDY_CPPFLAGS = $(SOE_CPPFLAGS)
$(BUILD)/lint/tests/kselftest/%.tidy: TIDY_CPPFLAGS = $(KSELFTEST_CPPFLAGS)
$(call stamps,tidy,$(wildcard tests/kselftest/*.c)): | kernel-tools

$(BUILD)/lint/%.tidy: % .clang-tidy
	@mkdir -p $(@D); $(CC) $(TIDY_CPPFLAGS) -MM -MP -MT $@ -MF $@.d $<
	$(call lint,TIDY,scripts/tidy.sh $< $(TIDY_CPPFLAGS) -std=gnu11)

$(BUILD)/lint/%.checkpatch: % | kernel-tools
	$(call lint,PATCH,perl $(KERNEL_TOOLS)/checkpatch.pl --no-tree --show-types --quiet --file $<)

# Against the oldest kernel, as Debian 12's sparse cannot parse the headers of later ones.
$(BUILD)/lint/sparse: Kbuild $(LINT_KERNEL)
	+$(call lint,SPARSE,kernel=$$(tests/vm/get-kernel 6.1) && \
		$(MAKE) modules BUILD=$(BUILD)/lint KDIR=$$kernel/build KVER=$$(cat $$kernel/release) \
		MODULE_FLAGS='C=2 W=1 CF=-Wsparse-error')

# A script is checked together with those that it sources.
$(BUILD)/lint/%.shellcheck: % $(filter %.sh,$(LINT_SHELL))
	$(call lint,SHELL,shellcheck --external-sources $<)

-include $(shell find $(BUILD)/lint -name '*.tidy.d' 2>/dev/null)
