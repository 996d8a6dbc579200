# SPDX-License-Identifier: GPL-2.0-or-later
"""What "soectl doctor" says. The tests of each fault check what it says of that one."""

import unittest

from harness.cards import cards, changes, findings, invalid_points, move, points, summary
from harness.guest import GuestStation
from harness.process import Background, run, wait_until


class Doctor(unittest.TestCase):
    def test_a_sound_station(self):
        station = self.enterContext(GuestStation(points(["P000"]), cards("auto"),
                                                 simulated=["cards=2", "lines=1"]))
        found = {finding["subject"]: finding for finding in station.json("doctor")}
        self.assertEqual(list(found), ["configuration", "module", "card", "chip", "capture", "ring",
                                       "clock", "store", "disk"])
        self.assertEqual(found["configuration"]["finding"], "1 point on 1 card.")
        self.assertIn('"chip = soe-sim.1"', found["chip"]["finding"])
        self.assertNotRegex(station.soectl("doctor").stdout, r"\b1 (point|card|line|event)s")
        # The guest has no time server, and may have less disk than the store's limit.
        self.assertEqual(found["clock"]["verdict"], "warning")
        for subject, finding in found.items():
            self.assertEqual(finding["verdict"] == "ok", not finding.get("advice"), finding)
            self.assertTrue(finding["verdict"] == "ok" or subject in ("clock", "disk"), finding)

        station.stop()
        self.assertEqual(summary(station.json("doctor", status=1), "subject", "verdict"),
                         [("soed", "fault")])

    def test_a_card_that_insists_on_a_module_that_is_not_there(self):
        station = self.enterContext(GuestStation(points(["P000"]), cards("ring"), module=None))
        [(verdict, finding, advice)] = findings(station, "card", status=1)
        self.assertEqual((verdict, finding),
                         ("fault", "c0 is not recording: the module soe.ko is not loaded."))
        self.assertIn("driver = auto", advice)

    def test_a_line_that_another_program_holds(self):
        station = self.enterContext(GuestStation(points(["P000"]), cards("auto")))
        with Background("gpiomon", "soe-sim.0", 1):
            wait_until("gpiomon", lambda: "gpiomon" in run("gpioinfo", "soe-sim.0").stdout)
            station.write_points(points(["P000", "P001"]))
            station.soectl("reload")
            self.assertRegex(findings(station, "card", status=1)[0][1], "line 1 of card c0.*busy")
            self.assertEqual(invalid_points(station), ["P001"])
            move("P000", 1)

        wait_until("soed to take the line", lambda: not invalid_points(station))
        move("P001", 1)
        self.assertEqual(changes(station, 2), [("P000", 1, []), ("P001", 1, [])])
        self.assertEqual(summary(station.events("--kind", "gap"), "cause"), [("line-unavailable",)])
