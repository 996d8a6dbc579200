# SPDX-License-Identifier: GPL-2.0-or-later
#
# The man pages, from docs/man. That of the bus interface takes its members from the XML.

MAN_PAGES := $(patsubst docs/man/%.scd,$(BUILD)/man/%,$(wildcard docs/man/*.scd))

.PHONY: man
all install-programs: man
man: $(MAN_PAGES)

$(BUILD)/man/%: docs/man/%.scd
	$(call say,SCDOC)
	$(Q)scdoc <$< >$@

$(BUILD)/man/io.soe1.5: scripts/interface-page.awk include/io.soe1.xml docs/man/io.soe1.5.scd
	$(call say,SCDOC)
	$(Q)awk -f $^ >$@.scd
	$(Q)scdoc <$@.scd >$@
