# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl replay, which needs no daemon, and soectl --store on what it leaves."""

import tempfile
import unittest
from pathlib import Path

from harness import captures
from harness.host import SOECTL
from harness.process import CHECKOUT, json_lines, run
from harness.station import table
from harness.trace import MS, S, US, Trace, changes_of, utc_ns


def soectl_json(*arguments):
    return json_lines(run(SOECTL, *arguments, "--format", "json").stdout)


def replay(trace, *options, kind="change"):
    return [event for event in soectl_json("replay", trace, *options) if event["kind"] == kind]


def replayed_changes(trace, *options):
    return changes_of(replay(trace, *options), clock=lambda event: utc_ns(event["time"]))


class Captures(unittest.TestCase):
    def check(self, capture):
        self.assertEqual(replayed_changes(capture.path, "--debounce", capture.debounce_ms),
                         capture.changes)

    def test_bouncing_switches_give_exactly_their_expected_events(self):
        for capture in captures.bounce():
            with self.subTest(capture.path.name):
                self.check(capture)

    def test_printout_comes_back_whole_without_debounce(self):
        capture = captures.printout_unfiltered()
        self.assertEqual(len(capture.changes), 14)
        self.check(capture)

    def test_printout_loses_its_bounce_and_glitches_with_8_ms(self):
        self.check(captures.printout_filtered())

    def test_start_gives_the_printed_time_of_day(self):
        first = replay(captures.printout_filtered().path, "--start", "1994-10-15T10:31:00Z")[0]
        self.assertEqual(first["time"], "1994-10-15T10:31:11.426000000Z")


class Replay(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name, content):
        (self.folder / name).write_text(str(content))
        return self.folder / name

    def test_a_slow_filter_does_not_change_the_order(self):
        trace = Trace(["SLOW", "FAST"]).move("SLOW", S, 5, 10 * MS).move("FAST", S + US, 3)
        points = table("tag,card,line,debounce_ms", [("SLOW", "any", 0, 50), ("FAST", "any", 1, 1)])
        self.assertEqual(replayed_changes(self.write("trace.csv", trace),
                                          "--points", self.write("points.csv", points)),
                         trace.changes)

    def test_columns_may_be_named_by_card_and_line(self):
        trace = self.write("trace.csv", Trace(["bay:3"]).move("bay:3", S))
        points = self.write("points.csv", "tag,card,line,contact\nDOOR,bay,3,NC\n")
        [change] = replay(trace, "--points", points)
        self.assertEqual((change["tag"], change["value"]), ("DOOR", 0))

    def test_a_store_gives_back_what_was_replayed_into_it(self):
        trace = Trace(["A", "B"]).move("A", S, 3).move("B", 2 * S).move("A", 3 * S)
        store = self.folder / "store"
        run(SOECTL, "replay", self.write("trace.csv", trace), "--store", store)
        stored = soectl_json("--store", store, "events", "--kind", "change")
        self.assertEqual(changes_of(stored, lambda event: utc_ns(event["time"])), trace.changes)

    def test_a_bad_trace_is_refused_with_its_place(self):
        trace = self.write("bad.csv", "Time,A\n0,0\n2,1\n1,0\n")
        self.assertRegex(run(SOECTL, "replay", trace, status=1).stderr, r"bad\.csv.*\b4\b")

    def test_the_demo_trip_has_the_oil_pressure_first_out(self):
        example = CHECKOUT / "docs/examples/turbine"
        changes = replay(example / "trip.csv", "--points", example / "points.csv")
        self.assertEqual([event["tag"] for event in changes if event.get("first_out")],
                         ["PSLL-211"])
