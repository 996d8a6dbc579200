# SPDX-License-Identifier: GPL-2.0-or-later
"""Plays a trace through /dev/soe-sim, for tests that act while it plays or have no soed."""

import array
import collections
import contextlib
import fcntl
import os
import struct

# As in include/soe-sim-abi.h
STEP, WAVEFORM, STATUS = struct.Struct("QHHB3x"), struct.Struct("QIIQ8x"), struct.Struct("Qq4Q8x")
IOC_PLAY = 0x4000B961 | WAVEFORM.size << 16
IOC_WAIT = 0x8000B963 | STATUS.size << 16

Played = collections.namedtuple("Played", "origin_ns utc_ns end_ns steps edges late_ns")


class Player(contextlib.AbstractContextManager):
    """The trace's tags are those of the default wiring: P017 is line 1 of card 1."""

    def __init__(self, trace):
        self.steps = array.array("B", b"".join(
            STEP.pack(time_ns, *divmod(int(tag[1:]), 16), level)
            for time_ns, levels in sorted(trace.rows.items()) for tag, level in levels.items()))
        self.device = os.open("/dev/soe-sim", os.O_RDWR)

    def start(self):
        address, size = self.steps.buffer_info()
        fcntl.ioctl(self.device, IOC_PLAY, WAVEFORM.pack(address, size // STEP.size, 0, 0))

    def wait(self):
        return Played(*STATUS.unpack(fcntl.ioctl(self.device, IOC_WAIT, bytes(STATUS.size))))

    def play(self):
        self.start()
        return self.wait()

    def __exit__(self, *exception):
        os.close(self.device)
