# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl simulate on files other than CSV."""

import unittest

from harness.contacts import POINTS, SETTINGS
from harness.guest import GuestStation
from harness.replays import pulses
from harness.trace import MS


class Formats(unittest.TestCase):
    def test_it_plays_vcd_and_comtrade(self):
        station = self.enterContext(GuestStation(POINTS, SETTINGS))
        for tag, path in zip(("P0", "P1"), pulses(station, "P0", "P1")):
            [played] = station.json("simulate", path)
            self.assertEqual(played["edges"], 2)
            self.assertAlmostEqual(played["duration_ns"], 200 * MS,
                                   delta=played["worst_late_ns"] + MS)
            changes = station.events("--kind", "change", "--tag", tag)
            self.assertEqual([change["value"] for change in changes], [1, 0])
