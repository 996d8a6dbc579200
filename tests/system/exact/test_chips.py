# SPDX-License-Identifier: GPL-2.0-or-later
"""Each kind of chip, under each driver, is stamped as well as its quality says."""

import os
import random
import unittest

from harness.cards import cards, findings, points, wait_for_readings
from harness.guest import GuestStation
from harness.player import Player
from harness.trace import MS, US, Trace, assert_recorded

REAL_TIME = "PREEMPT_RT" in os.uname().version

# Cards c0, c1, ...: the simulator's kind, the driver, and the capture that they must give.
CARDS = [
    ("hard", "ring", "interrupt"),
    ("sleeping", "ring", "interrupt"),
    ("plain", "ring", "threaded" if REAL_TIME else "interrupt"),
    ("nested", "ring", "threaded"),
    ("none", "ring", "polled"),
    ("hard", "gpiod", "threaded"),
    ("sleeping", "gpiod", "threaded"),
    ("plain", "gpiod", "threaded"),
    ("nested", "gpiod", "threaded"),
]
KINDS, DRIVERS, CAPTURES = zip(*CARDS)
TAGS = [f"P{16 * card + line:03}" for card in range(len(CARDS)) for line in (0, 9)]
TOLERANCE_NS = {"interrupt": 10 * US, "threaded": 500 * US, "polled": 1500 * US}


class Kinds(unittest.TestCase):
    """Bouncing contacts close and open in a shuffled order across all the cards."""

    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(
            GuestStation(points(TAGS, debounce_ms=8), cards(*DRIVERS), kinds=KINDS))
        wait_for_readings(cls.station)
        cls.trace = Trace(TAGS)
        for place, tag in enumerate(random.Random(1).sample(TAGS, len(TAGS)) * 2):
            cls.trace.move(tag, (place + 1) * 3100 * US, edges=3, gap_ns=2 * MS)
        cls.played = cls.enterClassContext(Player(cls.trace)).play()
        cls.changes = cls.station.wait_for_changes(len(cls.trace.changes))

    def test_all_cards_make_one_sequence(self):
        assert_recorded(self, self.changes, self.trace.changes,
                        TOLERANCE_NS["polled"] + self.played.late_ns, self.played.origin_ns)
        self.assertEqual(self.station.events("--kind", "gap"), [])

    def test_events_have_the_quality_and_the_accuracy_of_their_card(self):
        self.assertLess(self.played.late_ns, MS)
        for event, change in zip(self.changes, self.trace.changes):
            card = CARDS[int(event["card"][1:])]
            with self.subTest(card):
                capture = card[2]
                self.assertEqual(event["quality"], [] if capture == "interrupt" else [capture])
                delay_ns = int(event["mono_ns"]) - self.played.origin_ns - change.time_ns
                self.assertGreaterEqual(delay_ns, 0)
                self.assertLess(delay_ns, TOLERANCE_NS[capture] + self.played.late_ns)

    def test_cards_report_their_capture(self):
        self.assertEqual(tuple(self.station.property("Capture", card=f"c{card}")
                               for card in range(len(CARDS))), CAPTURES)

    def test_doctor_names_the_cards_that_fall_short(self):
        *warnings, total = findings(self.station, "capture")
        self.assertEqual([(verdict, finding.split()[0], "polled at 1000 Hz" in finding)
                          for verdict, finding, _ in warnings],
                         [("warning", f"c{card}", capture == "polled")
                          for card, capture in enumerate(CAPTURES) if capture != "interrupt"])
        self.assertIn(f"{CAPTURES.count('interrupt')} of {len(CARDS)} cards", total[1])
