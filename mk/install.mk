# SPDX-License-Identifier: GPL-2.0-or-later
#
# make install, make uninstall. Each installed file is one row, SOURCE:DESTINATION.

BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/soe
MODULEDIR ?= /lib/modules/$(KVER)/extra
PROFILEDIR = $(DATADIR)/soe/profiles

$(BUILD)/obj/lib/config/profile.o: SOE_CPPFLAGS += -DSOE_PROFILE_DIR='"$(PROFILEDIR)"'

# systemd and udev look under /usr and /usr/local only; the bus and polkit under /usr only.
SYSTEM_LIBDIR ?= $(if $(filter /usr,$(PREFIX:/=)),/usr,/usr/local)/lib
DBUS_POLICYDIR ?= /usr/share/dbus-1/system.d
POLKITDIR ?= /usr/share/polkit-1

INSTALL_PROGRAMS = $(foreach file,$(PROGRAMS),$(file):$(BINDIR)/$(notdir $(file)))
INSTALL_MODULES = $(foreach file,soe.ko soe-sim.ko, \
	$(BUILD)/modules/$(KVER)/$(file):$(MODULEDIR)/$(file))
INSTALL_TEMPLATES = \
	systemd/soed.service.in:$(SYSTEM_LIBDIR)/systemd/system/soed.service \
	systemd/soe-printer.service.in:$(SYSTEM_LIBDIR)/systemd/system/soe-printer.service \
	systemd/soe-modbus.service.in:$(SYSTEM_LIBDIR)/systemd/system/soe-modbus.service \
	systemd/soe-report.service.in:$(SYSTEM_LIBDIR)/systemd/system/soe-report.service \
	systemd/soe-uplink.service.in:$(SYSTEM_LIBDIR)/systemd/system/soe-uplink.service \
	systemd/tmpfiles.conf.in:$(SYSTEM_LIBDIR)/tmpfiles.d/soe.conf
INSTALL_DATA = \
	systemd/soe-report.timer:$(SYSTEM_LIBDIR)/systemd/system/soe-report.timer \
	systemd/sysusers.conf:$(SYSTEM_LIBDIR)/sysusers.d/soe.conf \
	systemd/modules-load.conf:$(SYSTEM_LIBDIR)/modules-load.d/soe.conf \
	systemd/io.soe1.conf:$(DBUS_POLICYDIR)/io.soe1.conf \
	udev/60-soe.rules:$(SYSTEM_LIBDIR)/udev/rules.d/60-soe.rules \
	include/io.soe1.xml:$(DATADIR)/dbus-1/interfaces/io.soe1.xml \
	completion/soectl.bash:$(DATADIR)/bash-completion/completions/soectl \
	$(foreach page,$(MAN_PAGES),$(page):$(MANDIR)/man$(subst .,,$(suffix $(page)))/$(notdir $(page))) \
	$(call rows,docs/*.md docs/*.png,$(DOCDIR)) \
	$(call rows,profiles/*.csv,$(PROFILEDIR)) \
	$(call rows,systemd/*.catalog,$(SYSTEM_LIBDIR)/systemd/catalog) \
	$(call rows,systemd/*.policy,$(POLKITDIR)/actions) \
	$(call rows,systemd/*.rules,$(POLKITDIR)/rules.d)
# The station's own once installed: never overwritten, never removed.
INSTALL_CONFIGURATION = $(call rows,docs/examples/*.conf docs/examples/*.csv,$(SYSCONFDIR)/soe)

# The kernel that was asked for, or the running one. If that has no headers, as in a container or
# between an upgrade and its reboot, then those that have.
MODULE_KERNELS = $(if $(KERNEL_RELEASE)$(filter-out file,$(origin KVER) $(origin KDIR)),$(KVER), \
	$(patsubst /lib/modules/%/build,%,$(wildcard /lib/modules/*/build)))

rows = $(foreach file,$(wildcard $(1)),$(file):$(2)/$(notdir $(file)))

# $(call each_row,ROWS,COMMAND) runs COMMAND with $from and $to set.
each_row = $(Q)set -e; for row in $(1); do from=$${row%%:*} to='$(DESTDIR)'$${row\#*:}; $(2); done
each_kernel = +$(Q)set -e; for release in $(MODULE_KERNELS); do \
	$(MAKE) --no-print-directory $(1) KVER=$$release; done
tell_system = $(Q)$(if $(DESTDIR),,scripts/tell-system.sh $(1))
copy = printf '  %-7s %s\n' INSTALL "$$to"; install -D -m $(1) "$$from" "$$to"
expand = sed -i -e 's|@BINDIR@|$(BINDIR)|g' -e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g' "$$to"

.PHONY: install install-programs install-modules modules_install uninstall modules_uninstall
install: install-programs install-modules
ifeq ($(DESTDIR),)
	@echo 'Describe your cards in $(SYSCONFDIR)/soe, then run: systemctl enable --now soed'
endif

install-programs: programs
	$(call each_row,$(INSTALL_PROGRAMS),$(call copy,755))
	$(call each_row,$(INSTALL_DATA),$(call copy,644))
	$(call each_row,$(INSTALL_TEMPLATES),$(call copy,644); $(expand))
	$(call each_row,$(INSTALL_CONFIGURATION),[ -e "$$to" ] || { $(call copy,644); })
	$(call tell_system,installed)

install-modules:
	$(call each_kernel,modules_install)
	@$(if $(KERNEL_RELEASE),,echo 'Warning: no modules were built for the running kernel.' \
		'Install linux-headers-$(KVER) and repeat this.' >&2)

modules_install: modules
	$(call each_row,$(INSTALL_MODULES),$(call copy,644))
	$(Q)$(if $(DESTDIR),,depmod $(KVER))

# The user, the configuration and the records stay.
uninstall:
	$(call tell_system,removing)
	$(call each_row,$(INSTALL_PROGRAMS) $(INSTALL_DATA) $(INSTALL_TEMPLATES),rm -fv "$$to")
	$(call each_kernel,modules_uninstall)
	$(call tell_system,removed)

modules_uninstall:
	$(call each_row,$(INSTALL_MODULES),rm -fv "$$to")
	$(Q)$(if $(DESTDIR),,depmod $(KVER))
