# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl export: COMTRADE, VCD and PRC-002."""

import unittest

from harness.host import HostStation
from harness.outputs import OutputTest, csv_rows, sigrok_levels
from harness.process import json_lines
from harness.station import fields
from harness.trace import MS, S, Trace

POINTS = """\
tag,card,line,contact,role,priority,description
PUMP,bay,0,NC,,urgent,"Pump, main"
52G,bay,1+2,,breaker,,
"A,B $end",bay,3,,,,
52A,bay,4,,breaker,,
"""
TRACE = """\
Time,PUMP,52G,bay:3,52A
0,1,2,0,0
0.1,0,,,
0.2,,1,,
0.3,,,1,1
0.4,1,2,,0
"""


def changes(text):
    return [fields(event, "time", "tag", "value", "state")
            for event in json_lines(text) if event["kind"] == "change"]


class Export(OutputTest):
    def export(self, name, *filters):
        """Returns what it said on standard error."""
        return self.stored("export", "-o", f"out/{name}", *filters).stderr

    def replayed(self, name):
        return changes(self.soectl("replay", f"out/{name}", "--points", "points.csv",
                                   "--format", "json").stdout)

    def logged(self, *filters):
        return changes(self.stored("events", "--format", "json", *filters).stdout)

    def prc002(self, *filters):
        return csv_rows(self.stored("export", "--format", "prc002", *filters).stdout)

    def test_comtrade_replays_to_the_same_events_in_any_zone(self):
        self.record(POINTS, TRACE.replace("0.2,", "0.200000123,"))
        self.assertEqual(len(self.logged()), 7)
        for zone, code in ("America/New_York", "-5"), ("Asia/Kolkata", "+5h30"), ("UTC", "0"):
            self.env["TZ"] = zone
            self.export("a.cfg")
            self.assertEqual(self.replayed("a.cfg"), self.logged())
            self.assertTrue((self.out / "a.cfg").read_bytes().endswith(
                f"ASCII\r\n1\r\n{code},{code}\r\nF,3\r\n".encode()))
        self.assertEqual(self.files(), ["a.cfg", "a.dat", "a.hdr"])

    def test_a_period_starts_with_the_states_of_that_time(self):
        self.record(POINTS, TRACE)
        for filters in ["--since", "10:31:00.25"], ["--since", "10:31:00.3"], ["-n", "3"]:
            filters[1] = filters[1].replace("10:", "2026-03-01 10:")
            with self.subTest(filters):
                self.export("a.cfg", *filters)
                self.assertEqual(self.replayed("a.cfg"), self.logged("-k", "change", *filters))
        self.export("a.cfg", "--since", "2026-03-01 10:31:00.25")
        self.assertEqual((self.out / "a.dat").read_text().split()[0], "1,0,0,1,0,0,0")

    def test_a_long_span_is_scaled_and_says_what_that_costs(self):
        self.record("tag,card,line\nA,bay,0\n", Trace(["A"]).move("A", S).move("A", 86400 * S + 7))
        self.assertIn("times are cut to 10 us", self.export("a.cfg"))
        self.assertEqual([row[1] for row in csv_rows((self.out / "a.dat").read_text())][:3],
                         ["0", "100000", "8640000000"])
        self.assertEqual(self.replayed("a.cfg")[1][0], "2026-03-02T15:31:00.000000000Z")

    def test_a_long_description_is_cut_between_characters(self):
        self.record(f"tag,card,line,description\nA,bay,0,{'温' * 30}\n", Trace(["A"]).move("A", S))
        self.export("a.cfg")
        self.assertIn(f"1,A,,{'温' * 21},0", (self.out / "a.cfg").read_text())

    def test_sigrok_reads_the_vcd(self):
        self.record(POINTS, TRACE)
        self.export("a.vcd")
        self.assertIn("$timescale 1 ms $end", (self.out / "a.vcd").read_text())
        self.assertEqual(sigrok_levels(self.out / "a.vcd"), {
            "PUMP": (1, [100, 400]), "52G[0]": (0, [200, 400]), "52G[1]": (1, [200, 400]),
            "A,B__end": (0, [300]), "52A": (0, [300, 400])})

    def test_vcd_replays_to_the_same_events(self):
        self.record(POINTS, TRACE.replace("0.2,", "0.200000123,"))
        self.export("a.vcd", "--tag", "PUMP,52*")
        self.assertEqual(self.replayed("a.vcd"), self.logged("--tag", "PUMP,52*"))

    def test_tags_that_a_vcd_cannot_hold_replay_as_themselves(self):
        tags = ["TRIP A", "$end", "\\x", "B 1", "B$1", "b_1", "IN[7:0]"]
        self.record("tag,card,line\n52 G,bay,8+9\n"
                    + "".join(f"{tag},bay,{line}\n" for line, tag in enumerate(tags)),
                    "Time,52 G," + ",".join(tags) + "\n0,2" + ",0" * 7 + "\n"
                    + "".join(f"0.{n + 1},1,{',' * n}1\n" for n in range(7)))
        self.assertEqual(len(self.logged()), 8)
        self.export("a.vcd")
        self.assertEqual(self.replayed("a.vcd"), self.logged())
        self.assertEqual(list(sigrok_levels(self.out / "a.vcd")), [
            "52_G[0]", "52_G[1]", "TRIP_A", "_end", "_x", "bay:3", "bay:4", "b_1", "bay:6"])

    def test_a_priority_keeps_a_points_returns_to_normal(self):
        self.record(POINTS, TRACE)
        self.export("a.vcd", "--priority", "urgent")
        self.assertEqual(sigrok_levels(self.out / "a.vcd"), {"PUMP": (1, [100, 400])})

    def test_time_before_the_first_reading_is_doubted(self):
        self.record(POINTS, TRACE)
        said = self.export("a.vcd", "--tag", "52A", "--since", "2026-03-01 10:30:59.95")
        self.assertIn("52A has no known state at the start", said)
        self.assertEqual(sigrok_levels(self.out / "a.vcd")["soe_doubt"], (1, [50]))

    def test_a_removed_point_is_still_exported(self):
        self.record(POINTS, TRACE)
        self.record("tag,card,line\nNEW,bay,0\n", Trace(["NEW"]), "2026-03-01T15:31:01Z")
        self.export("a.vcd")
        self.assertEqual(sigrok_levels(self.out / "a.vcd")["PUMP"], (1, [100, 400]))
        self.assertEqual(self.prc002("--tag", "52G")[2][-1], "Close")

    def test_prc002_has_the_columns_and_words_of_the_standard(self):
        self.record(POINTS, TRACE.replace("0.2,", "0.2009,"))
        self.assertEqual(self.prc002("--tag", "52*"), [
            ["Date", "Time", "Local Time Code", "Substation", "Device", "State"],
            ["03/01/26", "10:31:00.200", "-5", "", "52G", "Open"],
            ["03/01/26", "10:31:00.300", "-5", "", "52A", "Close"],
            ["03/01/26", "10:31:00.400", "-5", "", "52G", "Close"],
            ["03/01/26", "10:31:00.400", "-5", "", "52A", "Open"]])
        self.env["TZ"] = "Asia/Kolkata"
        self.assertEqual(self.prc002()[1][1:3], ["21:01:00.100", "5.5"])
        self.assertEqual(self.prc002("--utc")[1][1:3], ["15:31:00.100", "0"])

    def test_wrong_calls_and_empty_selections_leave_nothing(self):
        self.record(POINTS, TRACE)
        for arguments, status, words in [
                ([], 2, "needs --format"), (["--format", "csv"], 2, "comtrade"),
                (["--format", "comtrade", "-o", "-"], 2, "several files"),
                (["-o", "out/a.vcd", "--kind", "note"], 2, "must include change"),
                (["-o", "out/a.cfg", "--tag", "NONE"], 1, "no point"),
                (["-o", "out/none/a.cfg"], 1, "out/none/a.hdr: cannot be written")]:
            self.assertIn(words, self.stored("export", *arguments, status=status).stderr)
        (self.out / "a.cfg").mkdir()
        self.stored("export", "-o", "out/a", "--format", "comtrade", status=1)
        self.assertEqual(self.files(), ["a.cfg"])


class FromSoed(unittest.TestCase):
    def test_it_gives_what_its_store_gives_under_a_standard_name(self):
        trace = Trace(["A", "B"]).move("A", 10 * MS).move("B", 20 * MS)
        station = self.enterContext(HostStation("tag,card,line\nA,bay,0\nB,bay,1\n", bay=trace))
        station.wait_for_changes(2)
        name = station.soectl("export", "--format", "comtrade", "--company", "../A&B, Inc.\x1b")
        self.assertRegex(name.stdout, r"^\d{6},\d{9},0,Test_bench,soe,A_B_Inc\.cfg\n$")
        self.assertEqual(
            changes(station.soectl("replay", name.stdout.strip(), "--points", "points.csv",
                                   "--format", "json").stdout),
            changes(station.soectl("events", "--format", "json").stdout))

        live = station.soectl("export", "--format", "prc002").stdout
        self.assertEqual([row[3:5] for row in csv_rows(live)[1:]],
                         [["Test bench", "A"], ["Test bench", "B"]])
        self.assertEqual(
            station.soectl("export", "--format", "prc002", "--store", station.state).stdout, live)
