# SPDX-License-Identifier: GPL-2.0-or-later
"""A SCADA's view of soe-modbus, by pymodbus. Its addresses are those that the manual gives."""

import contextlib
import logging
import struct

from pymodbus.client import ModbusTcpClient

from harness.process import PATIENCE_S, wait_until

BITS = ("state state_bit1 state_bit2 state_bit3 valid off_normal alarm unacknowledged urgent "
        "first_out blocked test inferred high low").split()
EVENT = ("id store time_s time_ns kind slot value flags action alarm_type alarm_state "
         "clock_error_us reading boot mono_ns").split()

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


class Master(contextlib.AbstractContextManager):
    """A read that is answered with an exception gives None, and leaves its code in "exception"."""

    def __init__(self, port):
        self.client = ModbusTcpClient("127.0.0.1", port, timeout=PATIENCE_S)
        self.exception = None
        wait_until("the server to listen", self.client.connect)

    def __exit__(self, *exception):
        self.client.close()

    def read(self, address, layout, unit=1):
        """Registers, unpacked as struct does."""
        count = struct.calcsize(f">{layout}") // 2
        reply = self.client.read_input_registers(address, count, slave=unit)
        if reply.isError():
            self.exception = reply.exception_code
            return None
        return struct.unpack(f">{layout}", struct.pack(f">{count}H", *reply.registers))

    def flags(self, slot):
        """The names of its discrete inputs that are set."""
        reply = self.client.read_discrete_inputs(16 * slot, 16, slave=1)
        if reply.isError():
            self.exception = reply.exception_code
            return None
        return {name for name, bit in zip(BITS, reply.bits) if bit}

    def wait_for_flags(self, slot, names):
        wait_until(f"slot {slot} to be {names}", lambda: self.flags(slot),
                   lambda seen: seen == set(names.split()))

    def reading(self, slot):
        return (self.read(1004 + 8 * slot, "d") or [None])[0]

    def recorder(self):
        return dict(zip("version flags checksum store_id first_id last_id".split(),
                        self.read(0, "HHIQQQ")))

    def event(self, number, unit=1):
        fields = self.read(40000 + 25 * (number % 1000), "QIII8HfHQ", unit)
        return fields and dict(zip(EVENT, fields))
