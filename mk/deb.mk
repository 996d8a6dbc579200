# SPDX-License-Identifier: GPL-2.0-or-later
#
# make deb. dpkg-buildpackage writes into the tree that it builds and beside it, so it gets a copy.

DEB_DIR := $(BUILD)/deb
DEB_SOURCES := $(filter-out build $(firstword $(subst /, ,$(BUILD))),$(wildcard *))

.PHONY: deb
deb:
	@scripts/packages.sh install build viewer deb
	@[ "$$(dpkg-parsechangelog -S Version)" = $(VERSION) ] || \
		{ echo 'debian/changelog has no entry for $(VERSION) at its top.' >&2; exit 1; }
	$(Q)rm -rf $(DEB_DIR) $(BUILD)/soe*.deb
	$(Q)mkdir -p $(DEB_DIR)/soe && cp -R $(DEB_SOURCES) $(DEB_DIR)/soe
	@echo 'Building the packages; the log is $(DEB_DIR)/log'
	$(Q)cd $(DEB_DIR)/soe && env -u BUILD -u MAKEFLAGS -u MAKELEVEL \
		dpkg-buildpackage --build=binary --no-sign --jobs=$(JOBS) >../log 2>&1 || \
		{ tail -n 40 ../log >&2; exit 1; }
	$(Q)cp $(DEB_DIR)/*_$(VERSION)_*.deb $(BUILD)/ && rm $(BUILD)/soe*-dbgsym_*.deb
	@ls $(BUILD)/soe*.deb
