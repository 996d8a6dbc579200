# SPDX-License-Identifier: GPL-2.0-or-later
"""When soectl simulate returns, the log has what it played. So nothing here waits."""

import unittest

from harness.guest import CONFIGURATION, GuestStation, simulator
from harness.station import fields

POINTS = """\
tag,card,line,debounce_ms,unstable_ms
SLOW,c0,0,700
NOISY,c0,1,100,200
FED,fed,0
"""
SETTINGS = """\
[card c0]
chip = soe-sim.0
[card fed]
chip = soe-sim.1
supervision_line = 15
"""


class Simulate(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(GuestStation(POINTS, SETTINGS))

    def play(self, trace, tag):
        played = self.station.soectl("simulate", self.station.write("trace.csv", trace))
        self.assertEqual(played.stderr, "")
        return [fields(event, "value", "quality")
                for event in self.station.events("--kind", "change", "--tag", tag)]

    def test_it_waits_for_the_last_burst_but_not_for_a_line_that_never_rests(self):
        noise = simulator(0) / "line1/oscillate_hz"
        self.addCleanup(noise.write_text, "0")
        noise.write_text("20")
        self.assertEqual([value for value, _ in self.play("Time,SLOW\n0,1\n0.01,0\n", "SLOW")],
                         [1, 0])

    def test_supervision_is_that_in_force_and_has_settled_when_the_trace_begins(self):
        (CONFIGURATION / "soed.conf").write_text(SETTINGS.replace("= 15", "= 14"))
        self.assertEqual(self.play("Time,FED,fed:15\n0,0,1\n0.001,1,\n", "FED"), [(1, [])])
        self.assertEqual(self.play("Time,FED,fed:15\n0,1,0\n0.001,0,\n0.5,,1\n", "FED")[1:],
                         [(0, ["invalid"]), (0, ["inferred"])])
