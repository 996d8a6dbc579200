# SPDX-License-Identifier: GPL-2.0-or-later
"""A line at 200 kHz, on the only CPU, costs the lines beside it nothing."""

import unittest

from harness.cards import cards, findings, move, points, summary, wait_for_readings
from harness.guest import GuestStation, simulator
from harness.player import Player
from harness.process import wait_until
from harness.trace import MS, US, Trace, assert_recorded

NOISY, NEIGHBOURS = "P000", ["P001", "P016"]


def oscillate(hz):
    (simulator(0) / "line0/oscillate_hz").write_text(str(hz))


class Noise(unittest.TestCase):
    def begin(self, driver):
        self.station = self.enterContext(GuestStation(points([NOISY, *NEIGHBOURS], debounce_ms=8),
                                                      cards(driver, driver)))
        self.addCleanup(oscillate, 0)
        wait_for_readings(self.station)

    def play(self, moves, period_ns):
        """The neighbours move before the line is masked, after, and while it is tried again."""
        self.trace = Trace(NEIGHBOURS)
        for turn in range(moves):
            for place, tag in enumerate(NEIGHBOURS):
                self.trace.move(tag, turn * period_ns + (place + 1) * MS, edges=3)
        with Player(self.trace) as player:
            player.start()
            oscillate(200000)
            self.played = player.wait()

    def assert_harmless(self):
        changes = self.station.wait_for_events(len(self.trace.changes), "--kind", "change",
                                               "--tag", ",".join(NEIGHBOURS))
        self.assertLess(self.played.late_ns, MS)
        assert_recorded(self, changes, self.trace.changes, 20 * US + self.played.late_ns,
                        self.played.origin_ns)
        self.assertEqual([event["quality"] for event in changes], [[]] * len(changes))
        self.assertEqual(summary(self.station.events("--kind", "card"), "tag", "action"),
                         [(NOISY, "masked")])
        self.assertEqual(summary(self.station.events("--kind", "unstable"), "tag", "alarm"),
                         [(NOISY, True)])
        self.assertRegex(findings(self.station, "capture")[-1][1], f"{NOISY}.*too noisy")

    def assert_recovers(self):
        oscillate(0)
        move(NOISY, 1)
        gaps = self.station.wait_for_events(1, "--kind", "gap")
        self.assertEqual(summary(gaps, "tag", "cause"), [(NOISY, "masked")])
        self.assertEqual(self.station.property("Value", point=NOISY), 1)
        move(NOISY, 0)
        last = wait_until("its next change", lambda: self.station.events(after_id=gaps[0]["id"]))
        self.assertEqual(summary(last, "tag", "value", "quality"), [(NOISY, 0, [])])

    def test_while_soed_runs(self):
        self.begin("ring")
        self.play(50, 25 * MS)
        self.assert_harmless()
        self.assert_recovers()

    def test_while_soed_is_stopped(self):
        self.begin("ring")
        self.station.stop()
        self.play(50, 25 * MS)
        self.station.start()
        self.assert_harmless()
