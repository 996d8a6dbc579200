# SPDX-License-Identifier: GPL-2.0-or-later
"""What soe-uplink reads back from the centre, at 64 kbit/s. Only make soak runs it."""

import random
import unittest

from harness.link import Link
from harness.nats import Server
from harness.outstation import Outstation
from harness.process import wait_until


class SlowLine(unittest.TestCase):
    def test_a_part_that_takes_seconds_is_read_back_and_its_file_dropped(self):
        server = self.enterContext(Server())
        link = self.enterContext(Link(server))
        link.throttle(8000)
        station = self.enterContext(Outstation(
            "north", link.url, start=False,
            uplink="spool = spool\nspool_settle_s = 0\nspool_grace_s = 0"))
        station.run("mkdir", "spool")
        path = station.folder / "spool/fault.dat"
        path.write_bytes(random.Random(1).randbytes(32768))
        station.start_uplink()
        wait_until("the file to be dropped", lambda: not path.exists())
        self.assertEqual(server.client().count("soe.north.records.*"), 1)
        self.assertNotIn("is down", station.uplink.stderr)
