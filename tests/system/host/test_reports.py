# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl report, on replayed stores and on a running soed."""

import csv
import io
import math
import socket
import statistics
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import openpyxl

from harness import captures
from harness.host import SOECTL
from harness.panel import Panel
from harness.process import CHECKOUT, json_lines, run
from harness.trace import MS, S, US, seconds, utc_ns

KINDS = "events alarms points states cards trip alarm-load contacts".split()
TURBINE = CHECKOUT / "docs/examples/turbine"
MINUTE, HOUR = 60 * S, 3600 * S


def pick(rows, *names, **wanted):
    return [tuple(row.get(name) for name in names) for row in rows
            if wanted.items() <= row.items()]


def pulses(tag, times, length=S):
    return [edge for time in times for edge in ((time, tag, 1), (time + length, tag, 0))]


class Replayed(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.store = self.folder / "store"

    def replay(self, trace, *options):
        run(SOECTL, "replay", trace, "--store", self.store, "-n", 0, *options)

    def record(self, edges, points=None, *options, high=()):
        """Each edge is a time, a column and a level."""
        names = sorted({name for _, name, _ in edges} | set(high))
        with (self.folder / "trace.csv").open("w") as file:
            csv.writer(file).writerows(
                [["Time [s]", *names], [0, *(int(name in high) for name in names)]]
                + [[seconds(time), *(level if name == moved else "" for name in names)]
                   for time, moved, level in sorted(edges)])
        if points:
            (self.folder / "points.csv").write_text(points)
            options += ("--points", self.folder / "points.csv")
        self.replay(self.folder / "trace.csv", *options)

    def soectl(self, *arguments, **options):
        return run(SOECTL, "report", *arguments, "--store", self.store, "--utc", **options)

    def rows(self, *arguments):
        return json_lines(self.soectl(*arguments, "--format", "json").stdout)


class Turbine(Replayed):
    def setUp(self):
        super().setUp()
        self.replay(TURBINE / "trip.csv", "--points", TURBINE / "points.csv",
                    "--start", "1994-10-15T10:31:00Z")

    def test_offsets_are_those_of_the_first_edges_in_the_trace(self):
        (_, *tags), _, *lines = captures.read_rows(TURBINE / "trip.csv")
        first = {}
        for time, *cells in lines:
            for tag in (tag for tag, cell in zip(tags, cells) if cell):
                first.setdefault(tag, round(float(time) * S))
        rows = self.rows("trip")
        self.assertEqual(pick(rows, "tag", "first_out", section="first-out"), [("PSLL-211", True)])
        moved = pick(rows, "tag", "offset_ns", section="event")
        self.assertEqual(len(moved), 11)
        self.assertEqual(moved, [(tag, time - first["PSLL-211"]) for tag, time in first.items()
                                 if tag != "SSHH-240"])
        self.assertEqual(pick(rows, "state", section="before", tag="52G"), [("CLOSED",)])
        self.assertEqual(pick(rows, "tag", section="breaker"), [("52G",), ("41F",)])
        self.assertEqual(len(pick(rows, section="off-normal")), 11)

    def test_a_filter_moves_neither_the_first_out_nor_the_offsets(self):
        rows = self.rows("trip", "--tag", "86T")
        self.assertEqual(pick(rows, "tag", section="first-out"), [("PSLL-211",)])
        self.assertEqual(pick(rows, "tag", "offset_ns", section="event"), [("86T", 18650 * US)])

    def test_a_period_that_cuts_the_disturbance_is_a_doubt(self):
        self.assertNotIn(("cut",), pick(self.rows("trip"), "doubt"))
        self.assertIn(("cut",), pick(self.rows("trip", "--since", "1994-10-15 10:31:01"), "doubt"))

    def test_states_at_an_instant(self):
        rows = self.rows("states", "--at", "1994-10-15 10:31:00.6")
        self.assertEqual(pick(rows, "tag", "state", "duration_ns", off_normal=True),
                         [("LOP-A-RUN", "STOPPED", 500 * MS), ("PSL-210", "LOW", 87600 * US)])
        self.assertEqual(self.soectl("states", "--at=1994-10-15 10:31:01").stdout.split("\n")[1],
                         "At: 1994-10-15 10:31:01Z")

    def test_a_period_that_the_log_does_not_reach_is_still_a_period(self):
        for kind in ("events", "alarms", "cards", "contacts", "alarm-load", "breakers"):
            head = self.soectl(kind, "--since=1990-01-01", "--until=1990-01-03").stdout
            self.assertRegex(head.split("\n")[1], "^Period: 1990-01-01 00:00:00Z to 1990-01", kind)
            head = self.soectl(kind, "--since=2020-01-01").stdout
            self.assertRegex(head.split("\n")[1], "^Period: 2020-01-01 00:00:00Z to ", kind)

    def test_legend_and_cards(self):
        self.assertEqual(pick(self.rows("points", "--card", "generator"), "tag", "contact",
                              "debounce_ms", "priority"),
                         [("32G", "NO", 8, "urgent"), ("52G", "NC", 8, "urgent"),
                          ("41F", "NC", 8, "normal")])
        self.assertEqual(pick(self.rows("cards"), "card", "points", "changes"),
                         [("turbine", 9, 8), ("generator", 3, 3)])

    def test_every_kind_comes_in_every_format(self):
        for kind in KINDS:
            with self.subTest(kind):
                header, *lines = csv.reader(io.StringIO(self.soectl(kind, "--format=csv").stdout))
                self.assertEqual([len(line) for line in lines],
                                 [len(header)] * len(self.rows(kind)))
                word = "generator" if kind == "cards" else "52G"
                for form in "table", "text":
                    self.assertIn(word, self.soectl(kind, "--format", form).stdout)
                self.soectl(kind, "--output", self.folder / "out.xlsx")
                self.assertIn(word, [cell for sheet in openpyxl.load_workbook(
                    self.folder / "out.xlsx") for row in sheet.values for cell in row])

    def test_wrong_calls_say_what_is_wrong(self):
        for arguments, words in ((["trips"], "alarm-load"), (["points", "-n1"], "no meaning"),
                                 (["states", "--format=svg"], "no diagram")):
            self.assertIn(words, self.soectl(*arguments, status=2).stderr)
        self.assertIn("no disturbance", self.soectl("trip", "--since=today", status=1).stderr)


class Trips(Replayed):
    def test_the_latest_disturbance_is_picked_and_at_picks_another(self):
        self.record([edge for time, tags in ((100, "ABCD"), (200, "CBA"), (300, "D"))
                     for n, tag in enumerate(tags) for edge in pulses(tag, [time * S + n * MS])])
        for options, tag, time in (([], "C", 200), (["--at=@120"], "A", 100),
                                   (["--at=@280"], "D", 300), (["--until=@150"], "A", 100),
                                   (["--quiet-time=2min"], "A", 100)):
            (found, at), = pick(self.rows("trip", *options), "tag", "time", section="first-out")
            self.assertEqual((found, utc_ns(at)), (tag, time * S), options)

    def test_travel_is_measured_with_and_without_travel_ms(self):
        self.record([(S, "c:1", 0), (S + 45 * MS, "c:0", 1), (2 * S, "c:3", 0),
                     (2 * S + 62 * MS, "c:2", 1)],
                    "tag,card,line,role,states,travel_ms\n"
                    "CB1,c,0+1,breaker,Moving|Open|Closed|Fault,200\n"
                    "CB2,c,2+3,breaker,Moving|Open|Closed|Fault,\n", high=["c:1", "c:3"])
        self.assertEqual(pick(self.rows("trip"), "tag", "state", "travel_ns", section="breaker"),
                         [("CB1", "Open", 45 * MS), ("CB2", "Open", 62 * MS)])

    def test_the_diagram_shows_travel_and_takes_no_selector_for_a_breaker(self):
        self.record([(S, "c:4", 1), (S, "c:5", 1), (S + 20 * MS, "c:3", 0), (S + 62 * MS, "c:2", 1),
                     (S + 80 * MS, "c:1", 0), (S + 125 * MS, "c:0", 1)],
                    "tag,card,line,role,travel_ms,alarm_states\n"
                    "CB1,c,0+1,breaker,200,\nCB2,c,2+3,breaker,,\nTAP,c,4+5,,,3\n",
                    high=["c:1", "c:3"])
        svg = ElementTree.fromstring(self.soectl("trip", "--format=svg").stdout)
        x = {node.text: float(node.get("x")) for node in svg.findall(".//{*}text")}
        self.assertLess(x["Open in 42 ms"], x["travel"])
        self.assertAlmostEqual((x["Open in 45 ms"] - x["travel"]) / (x["40 ms"] - x["20 ms"]),
                               45 / 20, places=1)
        self.assertEqual(len(svg.findall(".//{*}path[@stroke-dasharray]")), 2)
        self.assertNotIn("-20 ms", x)

    def test_a_verdict_that_came_later_names_the_first_out(self):
        self.record([(S, "A", 1), (S + 5 * MS, "A", 0), (S + 10 * MS, "B", 1)],
                    "tag,card,line,debounce_ms,group\nA,c,0,2000,g\nB,c,1,1,g\n")
        self.assertEqual(pick(self.rows("events", "--kind=change"), "first_out"), [(None,)])
        self.assertEqual(pick(self.rows("trip"), "tag", "first_out", section="first-out"),
                         [("B", True)])

    def test_the_diagram_has_a_lane_a_point_and_keeps_text_as_text(self):
        tags = [f"BAY-PROTECTION-TRIP-{n:03}" for n in range(240)]
        self.record([(S + (239 - n) * MS, tag, 1) for n, tag in enumerate(tags)],
                    "tag,card,line,description\n"
                    + "".join(f"{tag},c,{n},<b>&amp; ]]> 温度\n" for n, tag in enumerate(tags)))
        texts = [node.text for node in ElementTree.fromstring(
            self.soectl("trip", "--format=svg").stdout).findall(".//{*}text")]
        self.assertEqual([text for text in texts if text in tags], tags[::-1])
        self.assertEqual(texts.count("<b>&amp; ]]> 温度"), 240)
        self.assertEqual(texts[texts.index(tags[0]) + 2], "+239.000")


class Alarms(Replayed):
    def test_a_flood_runs_from_above_10_to_below_5(self):
        counts = [10, 11, 5, 4, 10, 12, 0, 7]
        self.record(pulses("A", [n * 10 * MINUTE + (k + 1) * 40 * S
                                 for n, count in enumerate(counts) for k in range(count)]))
        rows = self.rows("alarm-load")
        self.assertEqual(pick(rows, "alarms", section="interval"), [(n,) for n in counts if n])
        self.assertEqual([(utc_ns(since), *rest) for since, *rest in
                          pick(rows, "since", "duration_ns", "alarms", section="flood")],
                         [(10 * MINUTE, 20 * MINUTE, 16), (50 * MINUTE, 10 * MINUTE, 12)])
        self.assertEqual(pick(rows, "alarms", "mean_per_10_min", "peak_per_10_min", "flood_ns",
                              "flood_percent", section="summary"),
                         [(59, 7.38, 12, 30 * MINUTE, 37.5)])
        self.assertEqual(pick(rows, section="chattering"), [])

    def test_frequent_chattering_and_standing(self):
        self.record([edge for n in range(12) for edge in
                     pulses(f"F{n:02}", [30 * HOUR + k * MINUTE for k in range(n + 5)])]
                    + pulses("FAST", [31 * HOUR + k * S for k in (0, 30, 60, 200)])
                    + pulses("LONG", [HOUR], 25 * HOUR) + pulses("DAY", [2 * HOUR], 24 * HOUR)
                    + [(3 * HOUR, "STUCK", 1)])
        rows = self.rows("alarm-load", "--since=@90000", "--until=@144000")
        self.assertEqual(pick(rows, "tag", "alarms", section="frequent"),
                         [(f"F{n:02}", n + 5) for n in range(11, 1, -1)])
        self.assertEqual(pick(rows, "tag", "chattering", section="chattering"), [("FAST", 3)])
        self.assertEqual(pick(rows, "tag", "duration_ns", "still_standing", section="standing"),
                         [("LONG", 25 * HOUR, False), ("STUCK", 37 * HOUR, True)])

    def test_alarms_are_followed_to_their_ends_across_batches(self):
        self.record(pulses("A", range(2 * S, 5002 * S, S), 100 * MS) + pulses("B", [S], 2 * HOUR))
        expected = [("B", 2 * HOUR, 1)] + [("A", 100 * MS, n + 2) for n in range(5000)]
        for options, rows in (([], expected), (["-r"], expected[::-1]),
                              (["-n4500"], expected[-4500:]), (["--until=@2"], expected[:2])):
            found = pick(self.rows("alarms", *options), "tag", "duration_ns", "occurrence")
            self.assertTrue(found == rows, (options, len(found), found[:3]))


class Contacts(Replayed):
    def test_real_switches(self):
        for capture in captures.bounce():
            with self.subTest(capture.path.name):
                self.store = self.folder / capture.path.stem
                self.replay(capture.path, "--debounce", capture.debounce_ms)
                times, _, _, edges, bounces = zip(*capture.changes)
                row, = self.rows("contacts")
                self.assertEqual((row["operations"], row["max_edges"], row["max_bounce_ns"]),
                                 (len(times), max(edges), max(bounces)))
                self.assertAlmostEqual(row["mean_bounce_ns"], statistics.mean(bounces), delta=1)
                self.assertAlmostEqual(row["late_bounce_ns"],
                                       statistics.mean(bounces[len(times) // 2:]), delta=1)
                again = run(SOECTL, "replay", capture.path, "--kind=change", "--format=json",
                            "--debounce", row["suggested_debounce_ms"])
                self.assertEqual(len(json_lines(again.stdout)), len(times))

    def test_glitches_that_were_only_counted(self):
        edges = pulses("A", [S, 2 * S, 3 * S], MS) + pulses("A", range(5 * S, 15 * S, 2 * S))
        names = "glitches", "glitches_total", "suggested_debounce_ms"
        self.record(edges)
        self.assertEqual(pick(self.rows("contacts"), *names), [(3, 3, 8)])
        self.assertEqual(pick(self.rows("contacts", "--since=@2"), *names), [(None, 3, 8)])
        self.record(edges)
        self.assertEqual(pick(self.rows("contacts"), *names), [(None, None, 8)])

    def test_trend_glitches_and_suggestion(self):
        def operations(tag, bounces):
            return [((n + 1) * S + offset, tag, (n + k + 1) % 2) for n, bounce in enumerate(bounces)
                    for k, offset in enumerate((0, bounce // 2, bounce))]

        self.record(operations("WORN", [MS + n * 200 * US for n in range(20)])
                    + operations("GOOD", [2 * MS] * 20) + pulses("GOOD", [30 * S, 31 * S], MS)
                    + operations("ODD", [MS] * 19 + [7 * MS]) + operations("RARE", [MS] * 9),
                    "tag,card,line,log_glitches\n" + "".join(
                        f"{tag},c,{n},yes\n" for n, tag in enumerate("WORN GOOD ODD RARE".split())))
        self.assertEqual(pick(self.rows("contacts"), "trend", "glitches", "suggested_debounce_ms"),
                         [("rising", 0, math.ceil(1.5 * 4.8)), ("steady", 2, 3), ("unclear", 0, 11),
                          ("too-few", 0, None)])


class Live(unittest.TestCase):
    def test_soed_and_its_store_tell_the_same_story(self):
        panel = self.enterContext(Panel("tag,card,line,group\nA,bay,0,g\nB,bay,1,g\nC,bay,2,\n",
                                        "[station]\nname = Riverside\n", A=0, B=0, C=0))
        panel.play((1, {"B": 1}), (4, {"A": 1}), (20, {"C": 1}), (21, {"C": 0}), (50, {"A": 0}))
        panel.soectl("ack", "A", "-m", "seen")
        live = {kind: panel.json("report", kind) for kind in KINDS}
        self.assertEqual(pick(live["trip"], "tag", "offset_ns", section="event", kind="change"),
                         [("B", 0), ("A", 3 * MS), ("A", 49 * MS)])
        self.assertEqual(pick(live["alarms"], "tag", "duration_ns", "comment", "outcome"),
                         [("B", None, None, "unacknowledged"), ("A", 46 * MS, "seen", "normal")])
        self.assertEqual(pick(live["contacts"], "operations", "glitches"), [(2, 0), (1, 0), (0, 1)])
        self.assertEqual(pick(live["states"], "value"), [(0,), (1,), (0,)])
        self.assertEqual(pick(live["cards"], "card", "state", "driver"), [("bay", "ok", "trace")])
        self.assertIn("Riverside", panel.soectl("report", "trip").stdout)

        panel.stop()
        for kind in "alarms", "points", "contacts":
            self.assertEqual(panel.json("report", kind, "--store", panel.state), live[kind])
        self.assertIn("Riverside", panel.soectl("report", "trip", "--store", panel.state).stdout)

    def test_a_store_knows_its_station_even_if_that_is_named_after_the_host(self):
        panel = self.enterContext(Panel("tag,card,line\nA,bay,0\n", A=0))
        named = f"Station: {socket.gethostname()}\n"
        self.assertIn(named, panel.soectl("events", "--format=text").stdout)
        panel.stop()
        for command in (["report", "states"], ["status"], ["events", "--format=text"],
                        ["points", "--format=text"]):
            self.assertIn(named, panel.soectl(*command, "--store", panel.state).stdout)
