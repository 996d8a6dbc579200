# SPDX-License-Identifier: GPL-2.0-or-later
"""A backlog that soed works off without returning to its loop."""

import socket
import unittest

from harness.faults import FaultStation, toggling
from harness.trace import assert_recorded


class Backlog(unittest.TestCase):
    def test_the_watchdog_is_fed_meanwhile(self):
        """The loop itself feeds none here, as no period is set."""
        station = self.enterContext(FaultStation())
        path = station.folder / "notify"
        path.unlink()
        notify = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        notify.bind(str(path))
        path.chmod(0o666)

        # A nanosecond apart, they are all in the past by the end of the reload that starts them.
        trace = station.play(toggling(40000, 1))
        self.assertEqual([notify.recv(4096, socket.MSG_DONTWAIT) for _ in range(2)],
                         [b"WATCHDOG=1"] * 2)
        assert_recorded(self, station.events("--kind", "change"), trace.changes)
