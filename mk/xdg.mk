# SPDX-License-Identifier: GPL-2.0-or-later
#
# What a desktop needs beside soe-viewer: its launcher, icons, AppStream data and translations.

VIEWER_ID := io.soe1.Viewer
LANGUAGES := $(shell grep -v '^\#' po/LINGUAS)
CATALOGS := $(LANGUAGES:%=$(BUILD)/locale/%/LC_MESSAGES/soe.mo)
LAUNCHER := $(BUILD)/desktop/$(VIEWER_ID).desktop
METAINFO := $(BUILD)/desktop/$(VIEWER_ID).metainfo.xml

ifeq ($(VIEWER),yes)
programs: $(LAUNCHER) $(METAINFO)
INSTALL_PROGRAMS += $(BUILD)/bin/soe-viewer:$(BINDIR)/soe-viewer
INSTALL_DATA += \
	$(LAUNCHER):$(DATADIR)/applications/$(notdir $(LAUNCHER)) \
	$(METAINFO):$(DATADIR)/metainfo/$(notdir $(METAINFO)) \
	$(call rows,desktop/$(VIEWER_ID).svg,$(DATADIR)/icons/hicolor/scalable/apps) \
	$(call rows,desktop/$(VIEWER_ID)-symbolic.svg,$(DATADIR)/icons/hicolor/symbolic/apps) \
	$(foreach file,$(CATALOGS),$(file):$(file:$(BUILD)/%=$(PREFIX)/share/%))
endif

$(BUILD)/bin/soe-viewer: | $(CATALOGS)

$(BUILD)/locale/%/LC_MESSAGES/soe.mo: po/%.po
	$(call say,MSGFMT)
	$(Q)msgfmt --check-format -o $@ $<

$(LAUNCHER) $(METAINFO): $(BUILD)/%: %.in $(LANGUAGES:%=po/%.po)
	$(call say,MSGFMT)
	$(Q)msgfmt $(if $(filter %.xml,$@),--xml,--desktop) -d po --template $< -o $@

$(BUILD)/soe.pot: $(VIEWER_SOURCES) $(wildcard clients/viewer/*.h desktop/*.in)
	$(call say,GETTEXT)
	$(Q)xgettext --from-code UTF-8 --package-name soe --add-comments=Translators --no-location \
		--keyword=_ --keyword=N_ --keyword=C_:1c,2 --keyword=NC_:1c,2 \
		--flag g_strdup_printf:1:c-format -o $@ $(sort $^)

# Brings the translations up to date with the sources, for a translator to fill in.
.PHONY: po
po: $(BUILD)/soe.pot
	$(Q)set -e; for file in $(LANGUAGES:%=po/%.po); do \
		msgmerge --quiet --update --backup=none --no-fuzzy-matching $$file $<; \
		msgattrib --no-obsolete --width 100 -o $$file $$file; \
		msgfmt --statistics -o /dev/null $$file; \
	done
