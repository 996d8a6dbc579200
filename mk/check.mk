# SPDX-License-Identifier: GPL-2.0-or-later
#
# make check and the demos, which start from a Debian 12 with nothing but make and git. Each
# installs packages first and builds in a second make, which then finds them.

JOBS ?= $(shell nproc)

.PHONY: check demo demo-viewer libraries

# SUITES='unit host' runs only the suites whose names hold one of those words.
check:
	@scripts/packages.sh install build viewer vm check
	@$(MAKE) --no-print-directory -j$(JOBS) VIEWER=yes programs man unit-tests kselftests bench-programs
	@BUILD=$(BUILD) tests/run --jobs $(JOBS) $(SUITES)

demo:
	@scripts/packages.sh install build vm
	@$(MAKE) --no-print-directory -j$(JOBS) VIEWER=no programs
	@echo 'Booting an emulated machine with simulated I/O cards'
	@BUILD=$(BUILD) tests/vm/run --exact-time -- docs/examples/turbine/demo.sh

demo-viewer:
	@scripts/packages.sh install build viewer
	@$(MAKE) --no-print-directory -j$(JOBS) $(addprefix $(BUILD)/bin/,soed soectl soe-viewer)
	@docs/examples/viewer/demo.sh $(BUILD)/bin

# One sentence in place of a screenful of errors about missing headers.
$(foreach flavour,obj asan,$(call objects,$(flavour),$(LIB_SOURCES) $(SOED_SOURCES) \
	$(SOECTL_SOURCES) $(PRINTER_SOURCES) $(MODBUS_SOURCES) $(UPLINK_SOURCES) $(FLEET_SOURCES) \
	$(UNIT_SOURCES) $(UNIT_SUPPORT))): | libraries

libraries:
	@{ pkg-config --exists $(LIBRARIES) && command -v scdoc && \
		$(CC) $(CPPFLAGS) -E -include csv.h - </dev/null; } \
		>/dev/null 2>&1 || { \
		echo 'A tool or a library is missing. On Debian, run as root:'; \
		echo '  apt-get install' $$(grep -v '^#' scripts/packages/build); \
		exit 1; } >&2
