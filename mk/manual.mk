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
