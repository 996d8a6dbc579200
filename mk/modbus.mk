# SPDX-License-Identifier: GPL-2.0-or-later
#
# The parts of soe-modbus that do no I/O are tested and fuzzed like those of lib/.

MODBUS_PURE := $(addprefix clients/modbus/,ascii.c backlog.c plan.c query.c schedule.c)
SERVER_PURE := $(addprefix clients/modbus/,answer.c image.c)

$(BUILD)/unit/test-modbus: $(call objects,asan,$(MODBUS_PURE))
$(BUILD)/fuzz/modbus-ascii: $(call objects,fuzz-obj,$(MODBUS_PURE))
$(BUILD)/unit/test-modbus-server: $(call objects,asan,$(SERVER_PURE))
$(BUILD)/fuzz/modbus-request: $(call objects,fuzz-obj,$(SERVER_PURE))
