# SPDX-License-Identifier: GPL-2.0-or-later
"""The centre's reports of a real station, against those that the station writes itself."""

import json
import shutil
import signal
import unittest

from harness.nats import Server
from harness.outstation import Fleet, Outstation
from harness.process import CHECKOUT, json_lines, run, wait_until

EXAMPLE = CHECKOUT / "docs/examples/viewer"
NAME = "Río 1"
TOKEN = "R%C3%ADo%201"


def readings(**variables):
    return run("awk", *(f"-v{name}={value}" for name, value in variables.items()), "-vstep=60",
               "-f", EXAMPLE / "readings.awk").stdout


class Reports(unittest.TestCase):
    """The example station has a trip and four hours of readings behind it; its link is down."""

    @classmethod
    def setUpClass(cls):
        cls.server = cls.enterClassContext(Server())
        cls.client, cls.fleet = cls.server.client(), Fleet(cls.server.url, "--station", NAME)
        cls.station = station = cls.enterClassContext(Outstation(NAME, cls.server.url, start=False))
        station.stop()
        shutil.rmtree(station.state)
        station.write("points.csv", (EXAMPLE / "points.csv").read_text())
        traces = {"unit": (EXAMPLE / "trip.csv").read_text(),
                  "yard": (EXAMPLE / "yard.csv").read_text(),
                  "meters": readings(seconds=0, tripped=1, total=200)}
        for trace, start in ((readings(seconds=4 * 3600), "2026-03-01 22:30"),
                             (traces["unit"], "2026-03-02 02:31")):
            station.soectl("replay", station.write("past.csv", trace), "--points", "points.csv",
                           "--store", "state", "--start", start)
        for card, text in traces.items():
            first = station.write(f"{card}.csv", "".join(text.splitlines(True)[:2]))
            station.settings += f"\n[card {card}]\ndriver = trace\nfile = {first}\n"
        station.start()
        station.sync(0)
        station.start_uplink()
        station.wait_until_sent(cls.client, TOKEN)
        cls.period = ("--since", "2026-03-01", "--until", "2026-03-03")
        periods = len(cls.at_station("history", *cls.period))
        wait_until("the periods", lambda: cls.client.stored(f"soe.{TOKEN}.periods"),
                   lambda sent: sum(len(each.json["periods"]) for each in sent) >= periods)
        for leaf in ("points", "alarms", "heartbeat"):
            wait_until(leaf, lambda: cls.client.last(f"soe.{TOKEN}.{leaf}"))
        wait_until("its answer", lambda: cls.fleet.json("status")[0]["link"] == "up")
        cls.live = {command: cls.fleet.json(command) for command in ("status", "alarms", "values")}
        cls.own = {command: json_lines(station.soectl(command, "--format", "json").stdout)
                   for command in ("alarms", "values")}
        station.stop_uplink(signal.SIGKILL)

    @classmethod
    def at_station(cls, *arguments):
        return cls.station.soectl("report", *arguments, "--format", "json").stdout.splitlines()

    def assert_same(self, *arguments):
        with self.subTest(arguments):
            rows = self.at_station(*arguments)
            self.assertTrue(rows)
            self.assertEqual(self.fleet.run("report", *arguments, "--format", "json")
                             .stdout.splitlines(), rows)

    def test_status_alarms_and_values_were_those_of_the_station(self):
        def lasting(rows, *others):
            return [{name: row[name] for name in row.keys() - others} for row in rows]

        status, = self.live["status"]
        self.assertEqual((status["station"], status["link"]), (NAME, "up"))
        self.assertLessEqual(abs(status["offset_ns"]), status["offset_error_ns"] + 1000)
        self.assertTrue(self.own["alarms"] and self.own["values"])
        self.assertEqual(lasting(self.live["alarms"], "station", "as_of"), self.own["alarms"])
        self.assertEqual(lasting(self.live["values"], "station", "time"),
                         lasting(self.own["values"], "time"))

    def test_each_kind_has_the_rows_of_the_station(self):
        for kind in ("events", "alarms", "states", "trip", "alarm-load", "extremes", "energy",
                     "breakers", "outages", "history", "daily"):
            self.assert_same(kind, *self.period)
        self.assert_same("points")
        self.assert_same("states", "--at", "2026-03-02 02:31:01")
        self.assert_same("events", *self.period, "--tag", "86T,MSV-1,86T", "-n", "3")
        self.assert_same("events", *self.period, "--tag", "PS*", "-r")

    def test_contacts_lack_only_the_glitches_that_were_not_logged(self):
        self.assertEqual(self.fleet.json("report", "contacts", *self.period), [
            {name: value for name, value in json.loads(row).items() if "glitches" not in name}
            for row in self.at_station("contacts", *self.period)])
        self.assertIn("only at the station", self.fleet.run("report", "contacts").stderr)

    def test_a_diagram_and_a_page_name_the_station(self):
        for arguments in (("trip", "--format", "svg"), ("energy", "--format", "text")):
            self.assertIn(NAME, self.fleet.run("report", *arguments, *self.period).stdout)

    def test_periods_that_come_again_count_once(self):
        for message in self.client.stored(f"soe.{TOKEN}.periods"):
            self.client.request(message.subject, message.data)
            self.client.request(message.subject, message.json | {"store_id": "f" * 16})
        self.client.request(f"soe.{TOKEN}.periods", {"periods": [{"seq": 1}, None]})
        self.assert_same("energy", *self.period)

    def test_what_cannot_be_served_is_refused(self):
        self.assertIn("only the station", self.fleet.run("report", "cards", status=2).stderr)
        self.assertIn("needs --station",
                      Fleet(self.server.url).run("report", "events", status=2).stderr)
        self.client.request("soe.other.heartbeat", {})
        self.assertIn("selects 2",
                      self.fleet.run("report", "events", "--station", "o*", status=2).stderr)
        self.assertIn("point list of station other", Fleet(self.server.url).run(
            "report", "events", "--station", "other", status=1).stderr)
