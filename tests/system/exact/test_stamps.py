# SPDX-License-Identifier: GPL-2.0-or-later
"""What is played on the simulated cards is recorded in order, to within 10 us."""

import random
import signal
import unittest

from harness import captures
from harness.guest import TAGS, GuestStation
from harness.process import json_lines, wait_until
from harness.station import table
from harness.trace import MS, S, US, Trace, assert_recorded, utc_ns

TOLERANCE_NS = 10 * US


class Captures(unittest.TestCase):
    def check(self, *recordings):
        """The recordings have the same signals, and each ends as it began."""
        rows = [(tag, "c0", line, recordings[0].debounce_ms)
                for line, tag in enumerate(recordings[0].tags)]
        station = self.enterContext(GuestStation(table("tag,card,line,debounce_ms", rows)))
        for capture in recordings:
            with self.subTest(capture.path.name):
                changes = station.play(capture.path.read_text(), len(capture.changes))
                assert_recorded(self, changes, capture.changes, TOLERANCE_NS, station.origin_ns)

    def test_bouncing_switches(self):
        self.check(*captures.bounce())

    def test_printout_without_debounce(self):
        self.check(captures.printout_unfiltered())

    def test_printout_with_8_ms(self):
        self.check(captures.printout_filtered())


class Avalanche(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(GuestStation())

    def test_240_bouncing_points_50_us_apart_keep_their_order(self):
        """The order is shuffled, and long bounces finish after later short ones."""
        seeded, trace = random.Random(1), Trace(TAGS)
        for place, tag in enumerate(seeded.sample(TAGS, len(TAGS))):
            trace.move(tag, 100 * MS + place * 50 * US, edges=seeded.choice((3, 5, 7)),
                       gap_ns=seeded.randrange(200, 1500) * US)
        changes = self.station.play(trace)
        # Among so many edges some fall due during the kernel's tick, and are played late.
        self.assertLess(self.station.late_ns, MS)
        assert_recorded(self, changes, trace.changes, TOLERANCE_NS + self.station.late_ns,
                        self.station.origin_ns)
        self.assertEqual([event["quality"] for event in changes], [[]] * len(TAGS))
        self.assertEqual(changes, sorted(changes, key=lambda event: event["id"]))
        self.assertEqual(changes, sorted(changes, key=lambda event: utc_ns(event["time"])))

    def test_240_points_at_the_same_instant_are_all_recorded(self):
        trace = Trace(TAGS)
        for tag in TAGS:
            trace.move(tag, 100 * MS)
        changes = self.station.play(trace)
        self.assertEqual(sorted((event["tag"], event["value"]) for event in changes),
                         [(tag, 1) for tag in TAGS])
        self.assertLess(int(changes[-1]["mono_ns"]) - int(changes[0]["mono_ns"]), MS)


class Absence(unittest.TestCase):
    def check(self, leave, come_back):
        """A contact moves for 20 s, and soed leaves as soon as it has recorded the first move."""
        station = self.enterContext(GuestStation())
        trace = Trace.ticking("P017", 200, S // 10)
        player = station.soectl_background("simulate", station.write("trace.csv", trace),
                                           "--format", "json")
        wait_until("the first change", lambda: station.property("Changes", point="P017"))
        leave(station)
        self.assertEqual(player.wait(), 0, player.stderr)
        come_back(station)
        # While a service starts, the kernel may hold up the simulator's own timer.
        [played] = json_lines(player.stdout)
        self.assertLess(played["worst_late_ns"], 5 * MS)
        assert_recorded(self, station.wait_for_changes(200), trace.changes,
                        TOLERANCE_NS + played["worst_late_ns"], int(played["start_mono_ns"]))

    def test_edges_keep_their_times_while_soed_is_stopped(self):
        self.check(GuestStation.stop, GuestStation.start)

    def test_edges_keep_their_times_while_soed_is_killed(self):
        self.check(lambda station: station.signal(signal.SIGKILL), GuestStation.wait_for_restart)
