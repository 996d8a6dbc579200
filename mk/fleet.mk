# SPDX-License-Identifier: GPL-2.0-or-later
#
# The reader of events in soe-fleet does no I/O, and is fuzzed like those of lib/.

$(BUILD)/fuzz/told-event: $(call objects,fuzz-obj,clients/fleet/payload.c clients/fleet/told-event.c)
