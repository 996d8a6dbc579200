# SPDX-License-Identifier: GPL-2.0-or-later
"""A card with driver = trace, on files other than CSV."""

import unittest

from harness.host import HostStation
from harness.replays import pulses
from harness.trace import MS


class Formats(unittest.TestCase):
    def test_it_plays_vcd_and_comtrade(self):
        station = self.enterContext(HostStation("tag,card,line\n"))
        dump, record = pulses(station, "A", "B")
        station.write_points("tag,card,line\nA,dump,0\nB,record,0\n")
        station.write("soed.conf", f"[card dump]\ndriver = trace\nfile = {dump}\n"
                                   f"[card record]\ndriver = trace\nfile = {record}\n")
        station.stop()
        station.start()
        station.wait_for_changes(4)
        for tag in "AB":
            rise, fall = station.events("--kind", "change", "--tag", tag)
            self.assertEqual(int(fall["mono_ns"]) - int(rise["mono_ns"]), 100 * MS)
