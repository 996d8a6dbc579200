# SPDX-License-Identifier: GPL-2.0-or-later
"""The table of measurements and the trend."""

import datetime
import time
import unittest

from harness.feeder import Feeder
from harness.host import HostStation
from harness.viewer import Viewer

ODD = "<b>&amp;_x"
POINTS = f"""\
tag,description,type,card,register,unit,decimals,high
IA,Corriente de línea,analog,relay,40257,A,1,500
{ODD},{ODD},analog,relay,40258,<i>,0,
"""
DEVICE = "[card relay]\ndriver = modbus\nhost = 127.0.0.1\nport = 1502\nscan_ms = 600000\n"
QUARTER_S = 900


class MeteredStation(HostStation):
    """Some hours ago it had readings for half an hour, none for an hour, and then some more."""

    def __init__(self):
        self.began_s = (int(time.time()) // QUARTER_S - 12) * QUARTER_S
        super().__init__(POINTS)

    def time_of(self, quarter):
        moment = datetime.datetime.fromtimestamp(self.began_s + quarter * QUARTER_S, datetime.UTC)
        return f"{moment:%F %T}"

    def start_bus(self):
        rows = "".join(f"{quarter * QUARTER_S + minute * 60},{100 + 10 * quarter + minute},7\n"
                       for quarter in (0, 1, 6, 7) for minute in range(15))
        self.write("soed.conf", (self.folder / "soed.conf").read_text() + DEVICE)
        self.run(self.soectl_path, "replay", self.write("past.csv", f"Time [s],IA,{ODD}\n{rows}"),
                 "--points", "points.csv", "--start", self.time_of(0), "--store", self.state)
        super().start_bus()


class MeasurementsTest(unittest.TestCase):
    def test_readings_are_live_and_a_hole_stays_one(self):
        station = self.enterContext(MeteredStation())
        feeder = self.enterContext(Feeder(station)).attach()
        viewer = self.enterContext(Viewer(station))
        viewer.fill_screen()
        viewer.show("Station")
        viewer.press("Measurements")
        table, trend = viewer.find("Measurements", "tree grid"), viewer.find("Trend")

        def wait_for_row(*cells):
            viewer.until(f"a row with {cells}", lambda: "|".join(viewer.texts(table)),
                         lambda texts: "|".join(cells) in texts)

        def hear(text):
            viewer.until(text, lambda: trend.description, lambda said: text in said)

        hear("Mean 142.0 A · Minimum 100.0 A · Maximum 184.0 A · Readings are missing")
        viewer.click("Span of the Trend")
        viewer.find("1 Year")
        viewer.key("Home", "Down", "Down", "Return")
        viewer.wait_gone("1 Year")
        viewer.find("8 Hours")
        hear("Mean 142.0 A")
        viewer.until("the trend to have the keyboard",
                     lambda: "focused" in trend.look().states or viewer.key("Tab"))
        for keys, quarter, mean in (["Right"], 0, 107), (["Right"] * 2, 6, 167), (["Left"], 1, 117):
            viewer.key(*keys)
            hear(f"{station.time_of(quarter)} · Mean {mean}.0 A")
        viewer.point_at(trend, 0.73)
        hear("No readings")

        feeder.read(**{"IA": 200, ODD: 9})
        wait_for_row("200.0 A", "Good", "Normal")
        feeder.read(IA=512.3)
        wait_for_row("512.3 A", "Good", "Unacknowledged")
        viewer.screenshot("measurements")
        feeder.tell("relay", "no answer")
        wait_for_row("512.3 A", "Invalid")

        viewer.key("ctrl+f")
        viewer.type("LINEA corr")
        viewer.wait_gone(ODD)
        viewer.find("IA", within=table)
        viewer.fill("Search measurements", "&amp")
        wait_for_row(ODD, ODD, "9 <i>")
        viewer.find(f"{ODD} · {ODD}")
        hear("Minimum 7 <i>")
        viewer.fill("Search measurements", "nothing")
        viewer.find("No measurement matches the search")
