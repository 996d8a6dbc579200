# SPDX-License-Identifier: GPL-2.0-or-later
"""The reports of measurements and breakers, on replayed stores and on a running soed."""

import csv
import datetime
import random
import re
import unittest
import xml.etree.ElementTree as ElementTree
import zoneinfo

import openpyxl

from harness.host import HostStation
from harness.process import run, wait_until
from harness.station import table
from harness.substation import Substation, instant, noon_zone, pick, series, trace_of

POINTS = """tag,type,role,unit,nominal,rollover,counting
V,analog,voltage,V,1000,,
I,analog,current,A,200,,
T,analog,temperature,°C,,,
E,counter,energy,kWh,,1000,
Q,counter,energy,kWh,,,interval
"""
BREAKERS = """tag,card,line,type,role,unit,group,debounce_ms,travel_ms,normal_text,alarm_text
CB,bay,0+1,,breaker,,feeder,0,{travel},,
AUX,bay,2,,breaker,,,0,,Open,Closed
IA,,,analog,current,A,feeder,,,,
IB,,,analog,current,A,feeder,,,,
"""
KINDS = "extremes energy breakers outages history daily".split()
SVG = "{http://www.w3.org/2000/svg}"


class Extremes(Substation):
    def test_five_samples(self):
        self.record(POINTS, series("V", "2026-03-01 10:00", [1000, 1001, 999, 1002, 998]))
        self.assertEqual([line.split(",")[:6] for line in self.lines("extremes", "-t", "V,I")], [
            "date,tag,max,max_time,min,min_time".split(","),
            ["2026-03-01", "V", "1002", "2026-03-01T10:03:00.000000000Z", "998",
             "2026-03-01T10:04:00.000000000Z"],
            ["2026-03-01", "I", "", "", "", ""]])

    def test_a_dead_circuit_is_no_minimum(self):
        self.record(POINTS, series("V", "2026-03-01 10:00", [1000, 499.9, 500, 0])
                    + series("I", "2026-03-01 10:00", [150, 19.9, 20, 0])
                    + series("T", "2026-03-01 10:00", [5, -3])
                    + series("V", "2026-03-02 10:00", [3, 0]))
        rows = self.rows("extremes")
        self.assertEqual(pick(rows, "tag", "max", "min"), [
            ("V", 1000, 500), ("I", 150, 20), ("T", 5, -3),
            ("V", 3, None), ("I", None, None), ("T", None, None)])
        self.assertEqual(["dead" in row["remark"] for row in rows], [1, 1, 0, 1, 0, 0])

    def test_a_clock_that_was_unset_brings_no_empty_years(self):
        self.record(POINTS, series("V", "1970-01-31 10:00", [900])
                    + series("V", "2026-03-01 10:00", [950]))
        self.assertEqual(pick(self.rows("extremes", "-t", "V"), "date", "max"),
                         [("1970-01-31", 900), ("2026-03-01", 950)])


class Energy(Substation):
    def totals(self, tag, *options):
        return [(row["date"], row.get("total"), *sorted(set(row["remark"]) - {"partial"}))
                for row in self.rows("energy", "--tag", tag, *options)]

    def test_interval_values(self):
        self.record(POINTS, series("Q", "2026-03-01 10:00", [500, 501, 502, 503, 504]))
        self.assertEqual([line.split(",")[:4] for line in self.lines("energy", "-t", "Q")], [
            ["date", "tag", "total", "unit"], ["2026-03-01", "Q", "2510", "kWh"],
            ["2026-03", "Q", "2510", "kWh"]])

    def test_wraps_resets_gaps_and_months(self):
        self.record(POINTS, series("E", "2026-02-26 12:00", [700.1])
                    + series("E", "2026-02-27 12:00", [700.2, 800.3])
                    + series("E", "2026-02-28 00:00", [900.3, 10.3])
                    + series("E", "2026-03-01 12:00", [600.3, 5, 25])
                    + series("E", "2026-03-03 12:00", [125])
                    + series("E", "2026-03-04 12:00", [125]))
        self.assertEqual(self.totals("E"), [
            ("2026-02-26", None), ("2026-02-27", 100.2), ("2026-02-28", 210, "wrap"),
            ("2026-02", 310.2, "wrap"), ("2026-03-01", 610, "reset"), ("2026-03-02", None),
            ("2026-03-03", 100, "carried"), ("2026-03-04", 0), ("2026-03", 710, "reset")])
        self.assertEqual(self.totals("E", "--day", "2026-03-03")[0], ("2026-03-03", 100, "carried"))
        self.assertEqual(self.totals("E", "--day", "2026-02-28")[0], ("2026-02-28", 210, "wrap"))
        self.assertIn('"reset"', self.report("energy", "--format", "csv").stderr)

    def test_only_a_whole_month_is_not_partial(self):
        self.record(POINTS, series("Q", "2026-01-31 00:00", [1] * 96 * 30, 900))
        self.assertEqual([(row["date"], row["total"], row["remark"])
                          for row in self.rows("energy", "-t", "Q") if row["section"] == "month"],
                         [("2026-01", 96, ["partial"]), ("2026-02", 2688, []),
                          ("2026-03", 96, ["partial"])])


class Days(Substation):
    def test_hours_and_days_agree_with_another_calendar(self):
        for zone, day, hours in (("Europe/Madrid", "2026-03-29", 23),
                                 ("Europe/Madrid", "2026-10-25", 25),
                                 ("America/Santiago", "2026-09-06", 23),
                                 ("America/Havana", "2026-11-01", 25),
                                 ("Asia/Kathmandu", "2026-03-01", 24),
                                 ("Australia/Lord_Howe", "2026-10-04", 24)):
            with self.subTest(zone=zone, day=day):
                self.zone, self.store = zone, self.folder / day
                dice, start = random.Random(day), instant(day) - 86400
                samples = [(start + n * 300, dice.randrange(600, 1200)) for n in range(3 * 288)]
                self.record(POINTS,
                            [(time, tag, value) for time, value in samples for tag in "VTQ"])
                self.check_day(samples, day, hours, zoneinfo.ZoneInfo(zone))
                self.check_day(samples, day, 24, datetime.timezone.utc, "--utc")

    def check_day(self, samples, day, hours, zone, *options):
        by_hour = {}
        for time, value in samples:
            local = datetime.datetime.fromtimestamp(time, zone)
            if str(local.date()) == day:
                by_hour.setdefault((local.hour, local.utcoffset()), []).append(value)
        values = sum(by_hour.values(), [])
        sheet = self.rows("daily", "--day", day, *options)
        self.assertEqual(len(sheet), hours)
        self.assertEqual([(int(row["hour"][:2]), round(row["V"], 6), row["T"], row.get("I"))
                          for row in sheet],
                         [(hour, round(sum(seen) / len(seen), 6), seen[-1], None)
                          for (hour, _), seen in by_hour.items()])
        self.assertEqual([row["remark"] for row in sheet if "remark" in row],
                         ["clocks went back"] * (hours == 25))
        self.assertEqual(pick(self.rows("extremes", "--day", day, "-t", "V", *options),
                              "max", "min", "remark"), [(max(values), min(values), [])])
        self.assertEqual(self.rows("energy", "--day", day, "-t", "Q", *options)[0]["total"],
                         sum(values))

    def test_the_sheet_has_means_of_what_flows_and_the_last_of_the_rest(self):
        means, lasts = ["voltage", "current", "power"], ["temperature", "tap", "energy"]
        points = [(role, "counter" if role == "energy" else "analog", role)
                  for role in means + lasts]
        self.record(table("tag,type,role", points),
                    [reading for role in means + lasts
                     for reading in series(role, "2026-03-01 10:10", [1, 2, 3, 10], 120)])
        self.assertEqual(pick(self.rows("daily")[9:12], *means, *lasts),
                         [(None,) * 6, (4, 4, 4, 10, 10, 10), (None,) * 6])

    def test_breakers_count_by_the_local_day_of_25_hours(self):
        self.zone = "Europe/Madrid"
        self.record("tag,card,line,role\nCB,bay,0,breaker\n",
                    series("CB", "2026-10-24 21:58:30", [0, 1, 0])
                    + series("CB", "2026-10-25 22:59:30", [1, 0]))
        self.assertEqual(pick(self.rows("breakers"), "date", "operations"),
                         [("2026-10-24", 1), ("2026-10-25", 2), ("2026-10-26", 1)])

    def test_naming_a_period(self):
        self.record(POINTS, series("V", "2026-02-27 12:00", [900] * 4, 86400))
        for options, count in ((["--month", "2026-02"], 28), ([], 4),
                               (["-S", "2026-02-28", "-U", "2026-03-02"], 2),
                               (["-S", "2026-02-28", "-U", "2026-02-28"], 1),
                               (["--day", "3 days ago"], 1)):
            self.assertEqual(len(self.rows("extremes", "-t", "V", *options)), count, options)
        for words, options in (("not a day", ["--day", "2026-02-30"]),
                               ("not a day", ["--day", "2026-02-03 10:00"]),
                               ("not a month", ["--month", "2026-13"]),
                               ("give one of", ["--month", "last", "--since", "today"])):
            self.assertIn(words, self.report("daily", *options, status=2).stderr)

    def test_holes_and_periods_that_do_not_fit_are_told(self):
        self.record(POINTS, series("V", "2026-03-01 10:00", [900, 950], 2700)
                    + series("I", "2026-03-01 10:00", [50] * 8, 900))
        shift = ["-S", "2026-03-01 10:00Z", "-U", "2026-03-01 12:00Z", "-t", "V,I"]
        self.assertEqual(pick(self.rows("daily", *shift), "V", "I", "remark"),
                         [(925, 50, "partial: V"), (None, 50, None)])
        self.assertEqual(["after-gap" in row["remark"] for row in self.rows("history", "-t", "V")],
                         [False, True])
        self.zone = "ODD-0:10"
        self.assertIn("overlong", self.rows("daily", *shift)[0]["remark"])


class Formats(Substation):
    def test_a_sheet_of_many_points_with_awkward_tags(self):
        tags = ["=1+1", 'a"b', "hour", "ia", "IA", "<&>", *(f"P{n}" for n in range(194))]
        self.record(table("tag,type,decimals", [['"' + tag.replace('"', '""') + '"', "analog", 1]
                                                for tag in tags]),
                    [(instant("2026-03-01 10:00"), tag, n + 0.26) for n, tag in enumerate(tags)])
        names = ["soe.hour" if tag == "hour" else tag for tag in tags]
        values = [n + 0.26 for n in range(200)]
        row = self.rows("daily")[10]
        self.assertEqual((row["hour"], [row[name] for name in names]), ("10:00", values))
        self.assertEqual(next(csv.reader(self.lines("daily")))[2:-2], ["'=1+1", *names[1:]])
        self.assertEqual(self.lines("daily", "--columns", "IA,ia")[11], "4.26,3.26")

        self.report("daily", "-o", self.folder / "sheet.xlsx")
        cells = list(openpyxl.load_workbook(self.folder / "sheet.xlsx").worksheets[0].values)[-25:]
        self.assertEqual([list(cells[n][2:202]) for n in (0, 1, 11)], [names, [None] * 200, values])

        pages = self.report("daily", "--format", "text", "--page-length", 50).stdout.split("\f")
        self.assertEqual({len(re.findall(r"^\d\d:00", page, re.M)) for page in pages}, {0, 24})
        paper = "".join(pages)
        self.assertLessEqual(max(map(len, paper.splitlines())), 80)
        self.assertEqual(re.findall(r"\d+\.\d", "".join(re.findall(r"^10:00.*", paper, re.M))),
                         [f"{n}.3" for n in range(200)])
        self.assertIn("room for 64", self.report("history", "--format", "svg", status=1).stderr)
        self.assertIn("<&> (mean)", ElementTree.fromstring(
            self.report("history", "--format", "svg", "-t", "<&>").stdout).itertext())

    def test_the_plot_is_broken_where_there_are_no_readings(self):
        self.record(POINTS, series("V", "2026-03-01 10:00", [900, 1000, 950], 900)
                    + series("V", "2026-03-01 14:00", [1100]))
        self.report("history", "-t", "V,I", "-o", self.folder / "plot.svg")
        run("rsvg-convert", self.folder / "plot.svg", "-o", self.folder / "plot.png")
        plot = ElementTree.parse(self.folder / "plot.svg").getroot()
        [line] = [path.get("d") for path in plot.iter(SVG + "path") if path.get("fill") == "none"]
        steps = re.findall(r"([ML])[\d.]+ ([\d.]+)", line)
        self.assertEqual([move for move, _ in steps], list("MLLM"))
        self.assertEqual(sorted(range(4), key=lambda n: -float(steps[n][1])), [0, 2, 1, 3])
        self.assertIn("I (no readings)", plot.itertext())

    def test_a_period_has_its_mean_its_last_and_its_extremes_with_their_times(self):
        self.record(POINTS, series("V", "2026-03-01 10:10", [1000, 1004, 990, 1002, 1001, 7]))
        self.assertEqual(
            [line.replace("2026-03-01T", "").replace(":00.000000000Z", "") for line in self.lines(
                "history", "--columns", "start,end,mean,last,min,min_time,max,max_time,count")[1:]],
            ["10:00,10:15,999.4,1001,990,10:12,1004,10:11,5", "10:15,10:30,7,7,7,10:15,7,10:15,1"])

    def test_every_kind_has_its_figure_and_its_blank_in_every_format(self):
        self.record("tag,type,role,current\nI,analog,current\nMUTE,analog\nE,counter\n"
                    "NEW,counter\nCB,,breaker,I\n",
                    series("I", "2026-03-01 10:00", [412.5])
                    + series("E", "2026-03-01 10:00", [1, 78])
                    + series("CB", "2026-03-01 10:00", [0, 1], 1))
        for kind, columns, wanted in (("extremes", "tag,max", [("I", 412.5), ("MUTE", None)]),
                                      ("energy", "tag,total", [("E", 77), ("NEW", None)]),
                                      ("breakers", "tag,operations", [("CB", 1)]),
                                      ("outages", "current,closed", [(412.5, None)]),
                                      ("history", "tag,increase", [("I", None), ("E", 77)]),
                                      ("daily", "hour,I", [("09:00", None), ("10:00", 412.5)])):
            with self.subTest(kind):
                report, path = [kind, "--columns", columns], self.folder / f"{kind}.xlsx"
                self.report(*report, "-o", path)
                sheet = [row[:2] for row in openpyxl.load_workbook(path).worksheets[0].values]
                texts = [self.report(*report, "--format", form).stdout
                         for form in ("table", "text", "csv")]
                objects = pick(self.rows(*report), *columns.split(","))
                for first, second in wanted:
                    self.assertIn((first, second), sheet)
                    self.assertIn((first, second), objects)
                    for text in texts:
                        self.assertRegex(text, rf"(?m)^ *{first}[ ,]*{second or ''}$")

    def test_every_kind_in_every_format_even_without_measurements(self):
        self.record("tag,card,line\nA,bay,0\n", series("A", "2026-03-01 10:00", [0, 1]))
        for kind in KINDS:
            self.assertRegex(self.report(kind).stdout, "has no|None of")
            self.assertEqual((len(self.lines(kind)), self.rows(kind)), (1, []))
            self.report(kind, "-o", self.folder / "report.xlsx")
            self.assertIn("Page 1", self.report(kind, "--format", "text").stdout)


class Breakers(Substation):
    def operate(self, travel):
        def move(time, opens, arrives=True):
            leaves, reaches = ("CB[1]", "CB[0]") if opens else ("CB[0]", "CB[1]")
            return [(instant(time), leaves, 0),
                    (instant(time) + 0.04, reaches if arrives else leaves, 1)]

        start = instant("2026-02-27 08:00")
        self.record(BREAKERS.format(travel=travel), [
            (start, "CB[0]", 0), (start, "CB[1]", 1), (start, "AUX", 0),
            *series("IA", "2026-02-27 09:59:59", [120.5, 0], 2),
            *series("IB", "2026-02-27 09:59:59", [410.25, 0], 2),
            *move("2026-02-27 10:00", True), *move("2026-02-27 10:05", False),
            *move("2026-02-27 11:00", True, arrives=False),
            *move("2026-02-28 23:59:59.98", True), *move("2026-03-02 06:00", False),
            *move("2026-03-02 07:00", True)])

    def test_a_movement_is_one_operation_however_it_is_logged(self):
        for travel in ("", "150"):
            with self.subTest(travel=travel):
                self.store = self.folder / f"store{travel}"
                self.operate(travel)
                days = self.rows("breakers", "-t", "CB", "-S", "2026-02-26", "-U", "2026-03-04")
                self.assertEqual(pick(days, "operations", "fault", "command", "openings"), [
                    (None,) * 4, (2, 2, 0, 1), (1, 1, 0, 1), (0, 0, 0, 0), (2, 2, 0, 1),
                    (None,) * 4])
                outages = self.rows("outages")
                self.assertEqual([(row["opened"][5:22], row.get("closed", "")[5:16], row["state"],
                                   row["cause"]) for row in outages], [
                    ("02-27T10:00:00.00", "02-27T10:05", "closed", "fault"),
                    ("02-28T23:59:59.98", "03-02T06:00", "closed", "fault"),
                    ("03-02T07:00:00.00", "", "open", "fault")])
                self.assertEqual(pick(outages, "current", "unit", "duration_ns")[0],
                                 (410.25, "A", 300 * 10**9))
                for day, wanted in (("2026-02-28", [1]), ("2026-03-01", [1]),
                                    ("2026-03-02", [1, 2]), ("2026-03-09", [2])):
                    self.assertEqual(self.rows("outages", "--day", day),
                                     [outages[n] for n in wanted])
                self.assertIn("AUX is open", self.report("outages").stdout)


class Live(unittest.TestCase):
    def test_soed_has_the_open_period_and_its_store_the_same_figures(self):
        station = self.enterContext(HostStation(
            "tag,card,line,type,role,unit\nCB,bay,0,,breaker,\nV,bay,,analog,voltage,V\n"
            "E,bay,,counter,energy,kWh\n",
            bay=trace_of([(0, "CB", 0), (0.3, "CB", 1)] + [
                (n / 20, tag, value) for n, pair in enumerate(zip(
                    [1000, 1001, 999, 1002, 998], [10, 11, 13, 16, 20]))
                for tag, value in zip("VE", pair)])))
        station.options["env"]["TZ"] = noon_zone()
        station.wait_for_changes(1)

        def figures(*source):
            def rows(kind, *names):
                return pick(station.json("report", kind, "--day", "today", *source), *names)

            return (rows("extremes", "max", "min"), rows("energy", "total"),
                    rows("breakers", "fault"), rows("outages", "state"),
                    sum(count for count, in rows("history", "count")),
                    [last for last, in rows("daily", "E") if last][-1:])

        wanted = ([(1002, 998)], [(10,), (10,)], [(1,)], [("open",)], 10, [20])
        wait_until("the readings", figures, wanted.__eq__)
        self.assertIn("ongoing", station.json("report", "breakers")[-1]["remark"])
        self.assertIn("V (mean)", station.soectl("report", "history", "--format", "svg").stdout)
        station.stop()
        self.assertEqual(figures("--store", station.state), wanted)

        station.soectl("replay", "bay.csv", "--points", "points.csv", "--start", "today",
                       "--store", "replayed")
        self.assertEqual(figures("--store", "replayed"), wanted)
