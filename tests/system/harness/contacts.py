# SPDX-License-Identifier: GPL-2.0-or-later
"""Edges made by hand in the guest, each between two readings of the clocks."""

import collections
import time

from harness.guest import set_level
from harness.station import table
from harness.trace import utc_ns

Edge = collections.namedtuple("Edge", "tag value mono_ns utc_ns")

LINES = 12
SETTINGS = "[card c0]\nchip = soe-sim.0\n"
# With no debounce each edge is a change, however unevenly an emulated CPU runs.
POINTS = table("tag,card,line,debounce_ms", [(f"P{line}", "c0", line, 0) for line in range(LINES)])


class Contacts:
    """Moves the points of POINTS in turn."""

    def __init__(self):
        self.edges = []

    def move(self, count=LINES):
        for _ in range(count):
            turn, line = divmod(len(self.edges), LINES)
            level, mono_ns, time_ns = 1 - turn % 2, time.monotonic_ns(), time.time_ns()
            set_level(0, line, level)
            self.edges.append(Edge(f"P{line}", level, range(mono_ns, time.monotonic_ns()),
                                   range(time_ns, time.time_ns())))

    def assert_match(self, test, changes, edges=None):
        """In the same order, and each stamped on both clocks while it was being made."""
        edges = edges or self.edges
        test.assertEqual([(event["tag"], event["value"], event["quality"]) for event in changes],
                         [(edge.tag, edge.value, []) for edge in edges])
        for event, edge in zip(changes, edges):
            test.assertIn(int(event["mono_ns"]), edge.mono_ns)
            test.assertIn(utc_ns(event["time"]), edge.utc_ns)

    def assert_each_once(self, test, station):
        """Moves a few more first, to show that recording goes on. Returns the changes."""
        self.move()
        changes = station.wait_for_changes(len(self.edges))
        self.assert_match(test, changes)
        test.assertEqual(station.events("--kind", "gap"), [])
        return changes
