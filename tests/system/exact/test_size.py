# SPDX-License-Identifier: GPL-2.0-or-later
"""What recording costs. Idle time is free here, since the guest's clock leaps over it."""

import time
import unittest
from pathlib import Path

from harness.allocations import AllocationCounter
from harness.guest import TAGS, GuestStation
from harness.process import process_figure
from harness.trace import MS, US, Trace


def wake_ups(pid):
    return sum(process_figure(thread.name, "voluntary_ctxt_switches")
               for thread in Path(f"/proc/{pid}/task").iterdir())


class Size(unittest.TestCase):
    def test_240_busy_points_need_under_10_mib_of_anonymous_memory(self):
        station = self.enterContext(GuestStation())
        trace = Trace(TAGS)
        for turn in range(1, 6):
            for place, tag in enumerate(TAGS):
                trace.move(tag, turn * 30 * MS + place * 50 * US, edges=5)
        station.play(trace)
        station.json("points")
        self.assertLessEqual(process_figure(station.pid, "RssAnon"), 10 * 1024)

    def test_an_idle_daemon_wakes_only_for_housekeeping(self):
        station = self.enterContext(GuestStation())
        station.play(Trace(["P000"]).move("P000", MS, edges=3))
        time.sleep(5)
        before, start = wake_ups(station.pid), time.monotonic()
        time.sleep(120)
        self.assertLess((wake_ups(station.pid) - before) / (time.monotonic() - start), 0.25)

    def test_edges_cost_no_allocation(self):
        """Answering the bus allocates, which shows that the counter works."""
        station = self.enterContext(GuestStation("tag,card,line,unstable_ms\nA,c0,0,60000\n"))
        counter = self.enterContext(AllocationCounter(station.pid))
        [change] = station.play(Trace("A").move("A", MS, edges=20001, gap_ns=100 * US))
        self.assertEqual(change["edges"], 20001)
        self.assertIn(counter.count(), range(1, change["edges"] // 5))
