# SPDX-License-Identifier: GPL-2.0-or-later
#
# The part of soe-uplink that decides which triggers share a record has a unit test.

$(BUILD)/unit/test-record-window: $(call objects,asan,clients/uplink/window.c)
