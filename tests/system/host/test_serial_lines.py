# SPDX-License-Identifier: GPL-2.0-or-later
"""How soe-modbus sets up a line. A pseudo-terminal drops parity and size, so strace shows them."""

import re
import unittest

from harness.modbus import PollingStation, Server
from harness.process import wait_until
from harness.station import table

# The framing, the other keys of the section, and the control flags besides CREAD and CLOCAL.
LINES = [("rtu", "", "B9600 CS8 PARENB"),
         ("rtu", "baud = 19200\nparity = odd\n", "B19200 CS8 PARENB PARODD"),
         ("rtu", "baud = 921600\nparity = none\nstop_bits = 2\n", "B921600 CS8 CSTOPB"),
         ("ascii", "baud = 4800\n", "B4800 CS7 PARENB"),
         ("ascii", "baud = 57600\nparity = none\nstop_bits = 2\n", "B57600 CS7 CSTOPB"),
         ("ascii", "baud = 115200\ndata_bits = 8\nparity = odd\n", "B115200 CS8 PARENB PARODD")]


class TracedStation(PollingStation):
    def start_feeder(self):
        """With -D, our child is soe-modbus itself, and strace ends with it."""
        self.feeder = self.background(
            "strace", "-D", "-f", "-qq", "-e", "trace=ioctl", "-e", "status=successful",
            self.feeder_path, "--bus", "session", "--config", self.folder / "soed.conf")

    def settings(self):
        """The flags that were asked for, and whether received parity is checked."""
        return {(frozenset(control.split("|")) - {"CREAD", "CLOCAL"}, "INPCK" in taken)
                for taken, control in re.findall(r"TCSETS\w*, {c_iflag=(\S*), .*?c_cflag=(\S*),",
                                                 self.feeder.stderr)}


class Lines(unittest.TestCase):
    def start(self, kind, lines):
        sections = []
        for number, (framing, keys, _) in enumerate(lines):
            server = self.enterContext(Server(framing))
            server.add(1, holding={0: 7})
            sections += [f"[serial l{number}]\ndevice = {server.path}\nframing = {framing}\n{keys}",
                         server.card(f"r{number}", line=f"l{number}")]
        return self.enterContext(kind(table("tag,card,type,register", [
            (f"A{n}", f"r{n}", "analog", 40001) for n in range(len(lines))]), *sections))

    def test_each_gets_its_speed_size_parity_and_stop_bits(self):
        station = self.start(TracedStation, LINES)
        station.wait_for_values(**{f"A{number}": 7 for number in range(len(LINES))})
        wanted = {(frozenset(flags.split()), "PARENB" in flags) for *_, flags in LINES}
        wait_until(f"the settings {wanted}", station.settings, wanted.__eq__)

    def test_a_virtual_port_with_parity_is_opened_again_after_a_kill(self):
        station = self.start(PollingStation, LINES[:1])
        station.wait_for_values(A0=7)
        station.feeder.process.kill()
        station.feeder.wait()
        station.wait_for_values(A0=None)
        station.start_feeder()
        station.wait_for_values(A0=7)
