# SPDX-License-Identifier: GPL-2.0-or-later
"""Starting, stopping and restarting soed, with a client watching."""

import signal
import unittest

from harness.host import HostStation
from harness.process import json_lines, process_figure, wait_until
from harness.station import table
from harness.trace import MS, US, Trace, assert_recorded

POINTS = "tag,card,line\nA,bay,0\n"


class LifeCycle(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(HostStation(POINTS, bay=Trace.ticking("A", 3000, 20 * MS)))

    def test_it_records_without_root(self):
        self.assertNotEqual(process_figure(self.station.pid, "Uid"), 0)
        self.assertEqual(self.station.wait_for_changes(1)[0]["tag"], "A")

    def test_a_stop_and_a_start_are_recorded(self):
        self.assertEqual(self.station.stop(), 0)
        self.station.start()
        events = self.station.events("--kind", "start", "--kind", "stop")
        self.assertEqual([event["kind"] for event in events], ["start", "stop", "start"])

    def test_what_a_client_saw_survives_a_kill(self):
        seen = self.station.wait_for_changes(5)
        self.station.stop(signal.SIGKILL)
        self.station.start()
        self.assertEqual(self.station.events("--kind", "change")[:len(seen)], seen)

    def test_a_second_daemon_is_refused_and_the_first_goes_on(self):
        self.assertTrue(self.station.run(*self.station.soed_command(), status=1).stderr)
        self.station.wait_for_changes(1, after_id=self.station.property("LastId"))
        self.assertEqual(len(self.station.events("--kind", "start")), 1)

    def test_a_client_says_when_the_daemon_is_not_running(self):
        self.station.stop()
        for command in ("status", "points", "events", "reload"):
            with self.subTest(command):
                self.assertIn("soed", self.station.soectl(command, status=1).stderr)

    def test_watch_has_no_holes_across_restarts(self):
        watch = self.station.soectl_background("watch", "--format", "json")

        def catch_up():
            last_id = self.station.property("LastId")
            return wait_until("watch to catch up", lambda: json_lines(watch.stdout),
                              lambda events: events and events[-1]["id"] > last_id)

        catch_up()
        for ending in (signal.SIGTERM, signal.SIGKILL):
            self.station.stop(ending)
            self.station.start()
            watched = catch_up()
        stored = sorted(self.station.events(after_id=watched[0]["id"] - 1),
                        key=lambda event: event["id"])
        self.assertEqual(watched, stored[:len(watched)])

    def test_watch_takes_filters(self):
        watch = self.station.soectl_background("watch", "--format", "json", "--kind", "config")
        self.station.wait_for_changes(3, after_id=self.station.property("LastId"))

        def reload_and_look():
            revision = self.station.property("Revision")
            self.station.write_points(f"tag,card,line,description\nA,bay,0,{revision}\n")
            self.station.soectl("reload")
            return json_lines(watch.stdout)

        watched = wait_until("two events", reload_and_look, lambda events: len(events) >= 2)
        self.assertEqual({event["kind"] for event in watched}, {"config"})


class Size(unittest.TestCase):
    def test_4096_points_are_recorded_and_listed(self):
        tags = [f"P{number}" for number in range(4096)]
        trace = Trace(tags)
        for number, tag in enumerate(tags):
            trace.move(tag, 100 * MS + number // 64 * 10 * US)
        points = table("tag,card,line", [(tag, "big", line) for line, tag in enumerate(tags)])
        station = self.enterContext(HostStation(points, big=trace))
        changes = station.wait_for_changes(len(tags))
        changes.sort(key=lambda event: (int(event["mono_ns"]), event["tag"]))
        assert_recorded(self, changes, trace.changes)
        self.assertEqual([point["tag"] for point in station.json("points")], tags)
