# SPDX-License-Identifier: GPL-2.0-or-later
"""Checking, refusing and reloading the point list."""

import signal
import unittest

from harness.host import SOED, HostStation
from harness.process import CHECKOUT, run, wait_until
from harness.trace import MS, Trace, assert_recorded

HEADER = "tag,description,card,line,debounce_ms,alarm_text\n"
POINTS = HEADER + "A,Old text,bay,0,4,OLD\n"

# A third row, the column at fault, and what the cause must mention.
BAD_ROWS = {
    "duplicate tag": ("A,,bay,1,,", "tag", "row 2"),
    "line used twice": ("B,,bay,0,,", "line", r"\bA\b"),
    "unknown card": ("B,,attic,1,,", "card", "attic"),
    "number out of range": ("B,,bay,1,65001,", "debounce_ms", "65,?000"),
}


class Refusal(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(HostStation(POINTS, bay=Trace.ticking("A", 3000, 30 * MS)))

    def check_each_bad_list(self, attempt):
        for fault, (row, column, cause) in BAD_ROWS.items():
            with self.subTest(fault):
                self.station.write_points(POINTS.replace("Old", "New") + row + "\n")
                self.assertRegex(attempt().stderr,
                                 rf"points\.csv.*row 3.*column.*{column}.*{cause}")

    def assert_old_list_in_force(self):
        self.assertEqual(self.station.property("Revision"), 1)
        change = self.station.wait_for_changes(1, after_id=self.station.property("LastId"))[0]
        self.assertEqual(change["description"], "Old text")

    def test_check_names_file_row_column_and_cause(self):
        self.check_each_bad_list(lambda: self.station.run(*self.station.soed_command("--check"),
                                                          status=1))

    def test_start_names_file_row_column_and_cause(self):
        self.station.stop()
        self.check_each_bad_list(lambda: self.station.run(*self.station.soed_command(), status=1))

    def test_a_refused_reload_says_why_and_keeps_the_old_list(self):
        self.check_each_bad_list(lambda: self.station.soectl("reload", status=1))
        self.assert_old_list_in_force()

    def test_a_refused_reload_has_a_named_error(self):
        self.station.write_points(POINTS + "A,,bay,1,,\n")
        refused = self.station.gdbus("call", "--method", "io.soe1.Recorder.Reload", status=1)
        self.assertIn("io.soe1.Error.InvalidConfiguration", refused.stderr)

    def test_a_refused_sighup_is_logged_and_keeps_the_old_list(self):
        self.station.write_points(POINTS.replace("Old", "New") + "A,,bay,1,,\n")
        self.station.signal(signal.SIGHUP)
        wait_until("the complaint", lambda: "row 3" in self.station.daemon.stderr)
        self.assert_old_list_in_force()


class Reload(unittest.TestCase):
    def check_no_edge_is_dropped(self, reload):
        """The contact is in a burst for half of the time, so reloads fall into bursts too."""
        trace = Trace.ticking("A", 200, 9 * MS)
        station = self.enterContext(HostStation(POINTS, bay=trace))

        def reload_and_list():
            revision = station.property("Revision")
            station.write_points(POINTS.replace("Old text", f"After {revision}"))
            reload(station)
            wait_until("the reload", lambda: station.property("Revision") > revision)
            return station.events("--kind", "change")

        changes = wait_until("the last change", reload_and_list, lambda events: len(events) >= 200)
        assert_recorded(self, changes, trace.changes)
        self.assertGreater(len({event["description"] for event in changes}), 1)

    def test_reload_over_the_bus_drops_no_edge(self):
        self.check_no_edge_is_dropped(lambda station: station.soectl("reload"))

    def test_reload_by_sighup_drops_no_edge(self):
        self.check_no_edge_is_dropped(lambda station: station.signal(signal.SIGHUP))

    def test_old_events_keep_their_texts_after_an_edit_a_removal_and_a_restart(self):
        trace = Trace(["bay:0"]).move("bay:0", 20 * MS)
        station = self.enterContext(HostStation(POINTS, bay=trace))
        [before] = station.wait_for_changes(1)
        self.assertEqual((before["description"], before["state"]), ("Old text", "OLD"))
        for row in ("A,New text,bay,0,4,NEW\n", "Z,Another point,bay,0,4,NEW\n"):
            station.write_points(HEADER + row)
            station.soectl("reload")
            self.assertEqual(station.property("State", point=row[0]), "NEW")
            self.assertIn(before, station.events())
        station.stop()
        station.start()
        self.assertIn(before, station.events("--tag", "A"))


class Examples(unittest.TestCase):
    def test_every_example_passes_the_check_without_a_warning(self):
        examples = sorted(CHECKOUT.glob("docs/examples/**/soed.conf"))
        self.assertTrue(examples)
        for example in examples:
            with self.subTest(example):
                self.assertEqual(run(SOED, "--check", "--config", example).stderr, "")
