# SPDX-License-Identifier: GPL-2.0-or-later
"""Cards that are missing at start, are unplugged, and come back under another number."""

import os
import time
import unittest

from harness.cards import (cards, changes, findings, invalid_points, move, plug, points, summary,
                           wait_for_card, wait_for_readings)
from harness.guest import GuestStation
from harness.trace import utc_ns

STAYS, LEAVES, SPARE = "P000", "P016", 15


class Hotplug(unittest.TestCase):
    def begin(self, driver, **options):
        self.station = self.enterContext(GuestStation(points([STAYS, LEAVES]),
                                                      cards("ring", driver), **options))

    def assert_missing(self):
        wait_for_card(self.station, "c1", "State", "missing")
        self.assertEqual(invalid_points(self.station), [LEAVES])
        self.assertIn(("soe.card.c1", True), summary(self.station.json("alarms"), "tag", "active"))

    def come_back_renumbered(self):
        plug(SPARE, True)
        plug(1, True)

    def assert_back(self):
        wait_for_card(self.station, "c1", "State", "ok")
        wait_for_readings(self.station)
        news = self.station.events("--kind", "card,gap")
        self.assertEqual(summary(news, "card", "action", "cause", "alarm"),
                         [("c1", "missing", None, True), ("c1", "present", None, False),
                          ("c1", None, "card-missing", False)])
        self.assertEqual((news[2]["since"], news[2]["until"]), (news[0]["time"], news[1]["time"]))
        return news[2]

    def test_missing_at_start(self):
        self.begin("ring", unplugged=[1])
        self.assert_missing()
        verdict, finding, advice = findings(self.station, "card", status=1)[1]
        self.assertEqual((verdict, finding),
                         ("fault", 'c1 is not recording: no chip "soe-sim.1" is present.'))
        self.assertIn(f"card: {finding} {advice}",
                      [entry["MESSAGE"] for entry in self.station.journal("PRIORITY=3")])

        move(STAYS, 1)
        plug(1, True)
        self.assert_back()
        move(LEAVES, 1)
        self.assertEqual(changes(self.station, 2), [(STAYS, 1, []), (LEAVES, 1, [])])

    def check_unplugged_while_recording(self, driver, quality):
        self.begin(driver)
        device = self.station.property("Device", card="c1")
        move(LEAVES, 1)
        self.station.wait_for_changes(1)
        plug(1, False)
        move(STAYS, 1)
        self.assert_missing()

        move(LEAVES, 0)
        move(STAYS, 0)
        self.come_back_renumbered()
        self.assert_back()
        self.assertNotEqual(self.station.property("Device", card="c1"), device)
        move(LEAVES, 1)
        self.assertEqual(changes(self.station, 5),
                         [(LEAVES, 1, quality), (STAYS, 1, []), (STAYS, 0, []),
                          (LEAVES, 0, quality + ["inferred"]), (LEAVES, 1, quality)])

    def test_unplugged_while_recording(self):
        self.check_unplugged_while_recording("ring", [])

    # Linux 6.1 crashes when a chip comes after one that went with lines held by a process.
    if not os.uname().release.startswith("6.1."):
        def test_unplugged_under_the_gpiod_driver(self):
            self.check_unplugged_while_recording("gpiod", ["threaded"])

    def test_unplugged_and_back_while_soed_is_stopped(self):
        self.begin("ring")
        self.station.stop()
        move(LEAVES, 1)
        before_ns = time.time_ns()
        plug(1, False)
        after_ns = time.time_ns()
        move(LEAVES, 0)
        self.come_back_renumbered()
        move(STAYS, 1)
        self.station.start()

        self.assertTrue(before_ns <= utc_ns(self.assert_back()["since"]) <= after_ns)
        self.assertEqual(changes(self.station, 3),
                         [(LEAVES, 1, []), (STAYS, 1, []), (LEAVES, 0, ["inferred"])])
