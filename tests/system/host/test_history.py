# SPDX-License-Identifier: GPL-2.0-or-later
"""The history of measurements: from traces into a store, and from soed to its clients."""

import json
import shutil
import signal
import subprocess
import time
import unittest

from harness.history import history, history_arguments, rows
from harness.host import HostStation
from harness.process import PATIENCE_S, json_lines, wait_until
from harness.replays import Replays
from harness.station import NAME, RECORDER, ROOT
from harness.trace import utc_ns

S = 10**9
OPEN = 1
POINTS = "tag,type,card,line,high\nV,analog,bay,,500\nE,counter,bay,,\nCB,,bay,0,\n"


def configure(station, history_keys):
    with (station.folder / "soed.conf").open("a") as file:
        file.write("[history]\n" + history_keys)
    station.soectl("reload")


def finding(station):
    [found] = [row for row in station.json("doctor", status=None) if row["subject"] == "history"]
    return found["verdict"], found["finding"]


class Replayed(unittest.TestCase):
    def serve(self, trace, *options):
        """soed takes over the store that a replay has made."""
        station = self.enterContext(HostStation(POINTS, bay="Time,CB\n0,0\n"))
        station.stop()
        shutil.rmtree(station.state)
        station.soectl("replay", station.write("day.csv", trace), "--points", "points.csv",
                       "--store", station.state, *options)
        station.start()
        return station

    def test_every_reading_counts_once(self):
        station = self.serve("Time;V;E;CB\n0;230,5;10;0\n60;230,5;;\n120;;12;1\n180;invalid;;\n"
                             "240;229;15;\n900;-1,5e2;19;\n", "--start", "2026-03-01")
        day = utc_ns("2026-03-01T00:00:00.000000000Z")
        self.assertEqual(
            history(station, ["V", "nothing"], "start", "count", "sum", "min", "min_time", "last"),
            [(day, 3, 690, 229, day + 240 * S, 229),
             (day + 900 * S, 1, -150, -150, day + 900 * S, -150)])
        self.assertEqual(history(station, ["V", "E"], "tag", "count", "max", "increase",
                                 edges=[day, day + 3600 * S]), [(0, 4, 230.5, 0), (1, 4, 19, 9)])
        self.assertEqual(station.call("GetHistorySpan", "as", "1", "E"), [day, day + 1800 * S])
        self.assertEqual(station.call("GetHistorySpan", "as", "1", "CB"), [0, 0])
        self.assertEqual(len(station.events("--kind", "change", "--tag", "CB",
                                            "--until", "2026-03-02")), 1)
        self.assertEqual(station.json("backup", "copy")[0]["periods"], 4)

        for tags, edges, words in ((["V"] * 513, [], "512 tags"), (["V"], [1], "from 2"),
                                   (["V"], [2, 1], "must rise")):
            self.assertIn(words, station.busctl(
                "call", ROOT, RECORDER, *map(str, history_arguments(tags, 0, 1, edges)),
                status=1).stderr)

    def test_a_polled_digital_column_gives_levels_without_debounce(self):
        station = self.enterContext(HostStation(POINTS, bay="Time,CB\n0,0\n"))
        station.write("polled.csv",
                      "tag,card,register,contact\nP,relay,coil:0\nN,relay,coil:1,NC\n")

        def replay(rows, **options):
            return station.soectl("replay", station.write("day.csv", "Time,P,N\n" + rows),
                                  "--points", "polled.csv", "--format", "json", **options)

        events = json_lines(replay("0,0,0\n1,1,\n1.0001,0,0\n2,0,1\n3,,\n").stdout)
        changes = [event for event in events if event["kind"] == "change"]
        self.assertEqual([(change["tag"], change["value"], utc_ns(change["time"]) -
                           utc_ns(changes[0]["time"])) for change in changes],
                         [("P", 1, 0), ("P", 0, S // 10000), ("N", 0, S)])
        for cell in "2", "0.5":
            self.assertRegex(replay(f"0,0,0\n1,{cell},0\n", status=1).stderr,
                             r"day\.csv.*3.*not a level")

    def test_a_long_history_comes_in_pages(self):
        station = self.serve("Time,V\n" + "".join(f"{60 * n},{n % 400}\n" for n in range(5000)),
                             "--period", "1")
        values = [n % 400 for n in range(5000)]
        self.assertEqual(history(station, ["V"], "last"), [(value,) for value in values])
        followed = []
        while len(followed) < 5000:
            _, first, tags, table, last = station.call("ReadPeriods", "tu", str(len(followed)), "0")
            self.assertEqual((first, set(tags), last), (len(followed) + 1, {"V"}, 5000))
            self.assertLessEqual(len(tags), 2048)
            followed += [row["last"] for row in rows(table)]
        self.assertEqual(followed, values)
        self.assertEqual(station.call("ReadPeriods", "tu", str(2**64 - 1), "0")[1:3], [5001, []])

    def test_a_listing_is_whole_or_says_why_not(self):
        station = self.serve("Time,V,E\n" + "".join(f"{60 * n},{n % 400},{n}\n"
                                                    for n in range(5000)), "--period", "1")
        report = ["report", "history", "--format", "csv", "--until", "1970-02-01"]
        whole = station.soectl(*report).stdout
        self.assertTrue([row.split(",")[2:4] for row in whole.splitlines()[1:]] == [
            *(["V", str(n % 400)] for n in range(5000)), *(["E", str(n)] for n in range(5000))])
        self.assertIn("No space left", station.soectl(*report, "-o", "/dev/full", status=1).stderr)

        # The first page is more than a pipe holds, so soectl has not asked for the third.
        with subprocess.Popen([station.soectl_path, "--bus", "session", *report], bufsize=0,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                              **station.options) as listing:
            first = listing.stdout.read(1)
            station.stop(signal.SIGKILL)
            rest, complaint = listing.communicate(timeout=PATIENCE_S)
        self.assertEqual(listing.returncode, 1)
        self.assertRegex(complaint.decode(), "soed (is not running|did not answer)")
        self.assertTrue(whole.startswith((first + rest).decode()))

    def test_a_size_limit_takes_the_oldest_periods_and_the_doctor_says_so(self):
        station = self.serve("Time,V\n" + "".join(f"{60 * n},0.{n}\n" for n in range(40000)),
                             "--period", "1")
        events = station.events()
        configure(station, "max_size = 4M\n")
        wait_until("the store to be pruned", lambda: station.call("ReadPeriods", "tu", "0", "1"),
                   lambda page: page[1] > 1)
        self.assertRegex(finding(station)[1], r"limit of 4 MiB, it goes back only \d+ of 366 days")
        self.assertEqual(station.events()[:len(events)], events)

    def test_soed_and_its_store_give_the_same_over_more_hours_than_one_call_has(self):
        station = self.serve("Time,V\n" + "".join(f"{3600 * n},{n % 400}\n" for n in range(5000)),
                             "--start", "2026-01-01")
        report = ["report", "daily", "--since", "2026-01-01", "--until", "2026-08-01", "--tag", "V"]
        sheet = station.json(*report)
        self.assertEqual([row["V"] for row in sheet[:5000]], [n % 400 for n in range(5000)])
        self.assertEqual(station.json("--store", station.state, *report), sheet)


class MidnightStation(HostStation):
    """Its local day has only just begun, so no period ends during a test."""

    def start_bus(self):
        self.options["env"]["TZ"] = time.strftime("TST%H:%M:%S", time.gmtime())
        super().start_bus()


class Live(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(
            MidnightStation(POINTS, bay="Time,V,CB\n0,230,0\n0.01,230,\n0.02,236,\n0.03,,1\n"))
        self.station.wait_for_changes(1)

    def totals(self):
        return [sum(column) for column in zip(*history(self.station, ["V"], "count", "sum"))]

    def test_the_readings_of_an_open_period_survive_a_reload_and_a_restart(self):
        self.assertEqual(self.totals(), [3, 696])
        configure(self.station, "max_age_days = 30\n")
        self.assertEqual(self.totals(), [3, 696])
        self.station.stop()
        self.station.start()
        wait_until("the trace to play again", self.totals, lambda found: found == [6, 1392])

    def test_a_closed_period_is_announced_and_outlives_a_kill(self):
        station = self.station
        monitor = station.background("busctl", "--user", "--json=short", "monitor", NAME)
        wait_until("the monitor", lambda: station.call("Sync") and "Sync" in monitor.stdout)
        station.write_points(POINTS.replace("V,analog,bay,,500\n", ""))
        station.soectl("reload")
        wait_until("the signal", lambda: "PeriodsAdded" in monitor.stdout)
        told = [json.loads(line)["payload"]["data"] for line in monitor.stdout.splitlines()
                if "PeriodsAdded" in line]
        self.assertEqual(told[0][0], station.property("StoreId"))
        station.stop(signal.SIGKILL)
        station.start()
        self.assertEqual(self.totals(), [3, 696])
        self.assertFalse(any(flags & OPEN for flags, in history(station, ["V"], "flags")))

    def test_the_doctor_tells_of_a_limit_that_is_too_small(self):
        self.assertEqual(finding(self.station)[0], "ok")
        configure(self.station, "max_size = 4M\nperiod_minutes = 1\n")
        self.assertEqual(finding(self.station),
                         ("warning", "Its limit of 4 MiB will hold only about 8 of 366 days."))


class BadReadings(Replays):
    def test_each_is_refused_with_its_place(self):
        points = self.write("points.csv", POINTS)
        for trace, words in (
                ("Time,V\n0,1\n1,12 kV\n", 'row 3, column V: "12 kV": not a reading'),
                ("Time,V\n0,1e999\n", "row 2, column V: \"1e999\": too large"),
                ('Time,V\n0,"1,234"\n', "decimals or thousands"),
                ("Time;V\n0;1.234,5\n", "not a reading"),
                ("Time;V\n0;999,5\n1;1.234\n", "row 3, column V: \"1.234\": row 2 has a decimal"),
                ("Time,V,v\n0,1,2\n", "both give the point V")):
            with self.subTest(trace):
                self.assertIn(words, self.refusal(self.write("bad.csv", trace), "--points", points,
                                                  "--store", self.folder / "store"))
                self.assertFalse((self.folder / "store").exists())

    def test_a_mark_that_may_be_for_thousands_is_warned_of(self):
        points = self.write("points.csv", POINTS)
        for cells, warned in (("1.512", True), ("1.512\n1;1.5", False), ("1,512\n1;#REF!", False)):
            self.replay(self.write("trace.csv", f"Time;E\n0;{cells}\n"), "--points", points)
            self.assertEqual("taken for a decimal mark" in self.warnings, warned)

    def test_files_give_a_point_in_turn_but_not_at_once(self):
        points = self.write("points.csv", POINTS)
        first, second, third = (self.write(f"{n}.csv", f"Time,V\n{n},{value}\n{n + 5},{value}\n")
                                for n, value in ((0, 1), (10, 600), (12, 1)))
        [alarm] = self.events(first, second, "--points", points, "--kind", "alarm")
        self.assertEqual((utc_ns(alarm["time"]), alarm["reading"]), (10 * S, 600))
        self.assertIn("at the same time", self.refusal(second, third, "--points", points))
