# SPDX-License-Identifier: GPL-2.0-or-later
"""From the interrupt to soectl, busctl and journalctl, while soed comes and goes."""

import collections
import os
import signal
import time
import unittest

from harness.guest import TAGS, GuestStation, set_level, systemctl
from harness.process import json_lines, wait_until
from harness.station import table
from harness.trace import MS, Trace

Edge = collections.namedtuple("Edge", "tag value earliest_ns latest_ns")

# With no debounce each edge is a change, however unevenly an emulated CPU runs.
UNFILTERED = table("tag,card,line,debounce_ms", [(f"P{card}", f"c{card}", 5, 0)
                                                 for card in range(3)])


class Recording(unittest.TestCase):
    def test_a_trip_is_in_true_order_for_every_client(self):
        points = table("tag,description,card,line,debounce_ms,alarm_text,priority", [
            ("L5210", "Drum level", "c9", 1, 100, "HIGH", "urgent"),
            ("T86", "Trip relay", "c2", 0, 0, "TRIPPED", "normal"),
            ("DOOR", "Panel door", "c0", 15, 0, "OPEN", "info")])
        station = self.enterContext(GuestStation(points))
        tags = ["L5210", "T86", "DOOR"]
        trace = Trace(tags).move("L5210", 10 * MS, 3).move("T86", 30 * MS).move("DOOR", 50 * MS)

        changes = station.play(trace)
        self.assertEqual([event["tag"] for event in changes], tags)
        _, records, _ = station.call("ListEvents", "a{sv}su", 1, "kinds", "as", 1, "change", "", 0)
        self.assertEqual([record[5] for record in records], tags)

        entries = wait_until("the journal", lambda: station.journal("SOE_KIND=change"),
                             lambda entries: len(entries) >= 3)
        entries.sort(key=lambda entry: entry["SOE_TIME"])
        self.assertEqual([(entry["SOE_TAG"], int(entry["SOE_ID"]), entry["SOE_TIME"])
                          for entry in entries],
                         [(event["tag"], event["id"], event["time"]) for event in changes])
        urgent, normal, info = (int(entry["PRIORITY"]) for entry in entries)
        self.assertTrue(urgent < normal < info, (urgent, normal, info))
        self.assertRegex(station.run("journalctl", "SOE_TAG=L5210").stdout, "Drum level.*HIGH")
        self.assertIn("Subject:",
                      station.run("journalctl", "--dump-catalog",
                                  entries[0]["MESSAGE_ID"]).stdout)

    def test_240_points_at_the_same_instant_are_all_recorded_on_two_cpus(self):
        station = self.enterContext(GuestStation())
        trace = Trace(TAGS)
        for tag in TAGS:
            trace.move(tag, 10 * MS)
        self.assertEqual(sorted(event["tag"] for event in station.play(trace)), TAGS)

    def test_4096_lines_are_attached_where_the_kernel_has_that_many(self):
        """Linux 6.1 has numbers for 1,024 lines in all."""
        cards, lines = (15 if os.uname().release.startswith("6.1.") else 64), 64
        settings = "".join(f"[card c{card}]\nchip = soe-sim.{card}\n" for card in range(cards))
        points = table("tag,card,line", [(f"P{number}", f"c{number // lines}", number % lines)
                                         for number in range(cards * lines)])
        station = self.enterContext(GuestStation(points, settings,
                                                 simulated=[f"cards={cards}", f"lines={lines}"]))
        set_level(0, 0, 1)
        set_level(cards - 1, lines - 1, 1)
        self.assertEqual([event["tag"] for event in station.wait_for_changes(2)],
                         ["P0", f"P{cards * lines - 1}"])


class Interruptions(unittest.TestCase):
    """Each edge is made by hand, between two readings of the clock that its stamp must lie in."""

    def setUp(self):
        self.station = self.enterContext(GuestStation(UNFILTERED))
        self.edges = []

    def make_edges(self, count=6):
        for _ in range(count):
            turn, card = divmod(len(self.edges), 3)
            level, earliest_ns = 1 - turn % 2, time.monotonic_ns()
            set_level(card, 5, level)
            self.edges.append(Edge(f"P{card}", level, earliest_ns, time.monotonic_ns()))

    def assert_each_edge_once(self):
        self.make_edges()
        changes = self.station.wait_for_changes(len(self.edges))
        self.assertEqual([(event["tag"], event["value"], event["quality"]) for event in changes],
                         [(edge.tag, edge.value, []) for edge in self.edges])
        for event, edge in zip(changes, self.edges):
            self.assertTrue(edge.earliest_ns <= int(event["mono_ns"]) <= edge.latest_ns,
                            (event, edge))
        self.assertEqual(self.station.events("--kind", "gap"), [])

    def test_edges_while_the_service_is_stopped(self):
        self.make_edges()
        self.station.stop()
        self.make_edges(30)
        self.station.start()
        self.assert_each_edge_once()

    def test_edges_while_soed_is_frozen(self):
        self.station.signal(signal.SIGSTOP)
        self.make_edges(30)
        self.station.signal(signal.SIGCONT)
        self.assert_each_edge_once()

    def test_edges_before_and_after_kills(self):
        for _ in range(3):
            self.make_edges(30)
            self.station.signal(signal.SIGKILL)
            self.make_edges()
            self.station.wait_for_restart()
        self.assert_each_edge_once()

    def test_edges_during_reloads_that_add_lines_to_their_cards(self):
        points = UNFILTERED
        for card in range(3):
            points += f"NEW{card},c{card},6,0\n"
            self.station.write_points(points)
            reload = self.station.soectl_background("reload")
            while reload.process.poll() is None:
                self.make_edges(1)
                time.sleep(0.002)
            self.assertEqual(reload.wait(), 0, reload.stderr)
        self.assert_each_edge_once()

    def test_watch_misses_nothing_of_a_restart(self):
        watch = self.station.soectl_background("watch", "--format", "json", "--kind", "change")
        wait_until("watch to begin", lambda: self.make_edges(1) or watch.stdout)
        systemctl("stop", "soed")
        self.make_edges(30)
        self.station.start()
        last = self.station.wait_for_changes(len(self.edges))[-1]
        watched = wait_until("watch to catch up", lambda: json_lines(watch.stdout),
                             lambda events: last in events)
        self.assertEqual(watched,
                         self.station.events("--kind", "change", after_id=watched[0]["id"] - 1))
