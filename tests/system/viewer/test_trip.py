# SPDX-License-Identifier: GPL-2.0-or-later
"""The Trip page, read as a screen reader reads it."""

import re
import unittest

from harness.demo import FIRST_OUT, DemoStation
from harness.feeder import Feeder
from harness.host import HostStation
from harness.station import table
from harness.trace import MS, S, US, Trace
from harness.viewer import Viewer

ODD = "<b>&amp;_x"
MANY = [f"P{number:03}" for number in range(300)]
WIRED = [ODD, "SECOND", "DOOR", "LAST", *MANY]
POINTS = table("tag,description,card,line,debounce_ms,group,type,register", [
    [tag, tag, "bay", line, 0, {ODD: "odd", "LAST": "last"}.get(tag, ""), "", ""]
    for line, tag in enumerate(WIRED)] + [["RELAY", "", "relay", "", "", "", "digital", "coil:1"]])
DEVICE = "[card relay]\ndriver = modbus\nhost = 127.0.0.1\nport = 1502\nscan_ms = 600000\n"


class PastStation(HostStation):
    """On 1 March 2026 it had a small trip, a lone change, a trip of 300 points, and a last one."""

    def __init__(self):
        super().__init__(POINTS, bay=Trace(WIRED))

    def start_bus(self):
        trace = Trace(WIRED).move(ODD, 60 * S).move("SECOND", 60 * S + 250)
        trace.move("DOOR", 3600 * S).move("LAST", 9000 * S).move("DOOR", 9000 * S + 5 * MS)
        for index, tag in enumerate(reversed(MANY)):
            trace.move(tag, 7200 * S + index * 100 * US)
        self.write("soed.conf", (self.folder / "soed.conf").read_text() + DEVICE)
        self.run(self.soectl_path, "replay", self.write("past.csv", trace), "--points",
                 "points.csv", "--start", "2026-03-01", "--store", self.state, "--columns", "id")
        super().start_bus()


class TripPage:
    def __init__(self, viewer):
        self.viewer = viewer
        viewer.fill_screen()
        viewer.show("Trip")
        self.diagram = viewer.find("Timing Diagram")

    def hear(self, *parts):
        self.viewer.until(f"the diagram to say {parts}", lambda: self.diagram.description,
                          lambda said: all(part in said for part in parts))

    def focus(self):
        self.viewer.press(re.compile(r"^B\b"))
        self.viewer.find("Timing Diagram", accept=lambda node: "focused" in node.states)

    def key(self, keys, *parts):
        self.viewer.key(*keys.split())
        self.hear(*parts)

    def insist(self, keys, part):
        """For an edge that can be reached only once it is loaded."""
        self.viewer.until(part, lambda: self.viewer.key(*keys.split()) or self.diagram.description,
                          lambda said: part in said)


class TripTest(unittest.TestCase):
    def test_the_demo_trip_is_measured_by_keyboard_and_mouse(self):
        station = self.enterContext(DemoStation()).wait_for_trip()
        viewer = self.enterContext(Viewer(station))
        page = TripPage(viewer)
        viewer.find(f"First out: {FIRST_OUT} · Bearing oil pressure trip")
        viewer.find("VERY LOW · First out · Bounced for 11.210 ms")
        page.hear("Cursor B on 41F: Open · Travelled for 58.300 ms. From A to B: 918.650 ms.")
        viewer.screenshot("trip")

        page.focus()
        page.key("Home", "B on LOP-A-RUN: STOPPED", "−771.250 ms")
        page.key("Right Right Right", "B on VSHH-230: VERY HIGH", "B: 0.380 ms")
        page.key("End Up", "B on 52G: Open", "859.650 ms")
        page.key("a End Up ctrl+Left", "A on 52G: Travelling", "B: 41.700 ms")

        # The travel now fills the width: a click, a right click, a cursor dragged, and a pan.
        viewer.key("z")
        viewer.click(page.diagram, 0.95, 0.03)
        page.hear("A on 41F: Travelling", "B: −0.700 ms")
        viewer.click(page.diagram, 0.45, 0.03, button=3)
        page.hear("B: −42.400 ms")
        viewer.screenshot("trip-travel")
        viewer.drag(page.diagram, (0.363, 0.03), (0.84, 0.03))
        page.hear("B on 52G: Open", "B: −0.700 ms")
        viewer.drag(page.diagram, (0.4, 0.5), (0.75, 0.5))
        viewer.click(page.diagram, 0.8, 0.03)
        page.hear("B on 52G: Travelling")
        viewer.click("Fit the Trip")
        viewer.click(page.diagram, 0.5, 0.21)
        page.hear("B on PSL-210: LOW")

        viewer.click(re.compile(r"^\d Doubts?$"))
        viewer.find(re.compile(r"its points were invalid \(yard\)"))

    def test_it_goes_from_trip_to_trip_and_loads_what_comes_into_sight(self):
        station = self.enterContext(PastStation())
        viewer = self.enterContext(Viewer(station, dark=True))
        page = TripPage(viewer)
        viewer.find("First out: LAST · LAST")
        viewer.press("Next Trip")
        viewer.find("There is no later trip")

        viewer.press("Previous Trip")
        viewer.find("First by time alone: P299 · P299")
        viewer.find("2026-03-01 02:00:00.000000 · 300 changes · 300 points")
        page.focus()
        page.key("Home Down Down", "B on P297", "0.200 ms")
        viewer.screenshot("trip-many")
        page.key("End", "B on P000", "29.900 ms")

        viewer.key("alt+Left")
        viewer.find(f"First out, in doubt: {ODD} · {ODD}")
        page.hear("B on SECOND", "0.250 µs")
        viewer.screenshot("trip-fine")
        viewer.click(page.diagram, 0.5, 0.5, button=5, repeat=80)
        page.insist("End Right", "B on DOOR")
        page.hear("59 min 00.000000 s")
        viewer.screenshot("trip-hours")
        viewer.press("Next Trip")
        viewer.find(re.compile("300 changes"))

        # A lone change is no trip, but opens like any other event.
        self.open_event(viewer, "DOOR", "2026-03-01 01:00:00.000000")
        viewer.find("2026-03-01 01:00:00.000000 · 1 change · 1 point")

        self.follow_a_polled_point(station, viewer, page)

    def open_event(self, viewer, tag, text):
        """Rows come and go until the search has ended."""
        viewer.show("Events")
        viewer.fill(re.compile("^Search"), tag)
        viewer.until(f"the search for {tag}", viewer.look, lambda tree: tree.all(tag, "label")
                     and tree.all(re.compile(r"^\d+ matching event")))
        viewer.click(viewer.find(text, "label"), repeat=2)

    def follow_a_polled_point(self, station, viewer, page):
        feeder = self.enterContext(Feeder(station)).attach()
        feeder.read(RELAY=0)
        feeder.read(RELAY=1)
        station.wait_for_events(1, "--tag", "RELAY", "--kind", "change")
        self.open_event(viewer, "RELAY", "RELAY")
        page.hear("B on RELAY: ALARM · Up to ", " earlier")
        page.focus()

        feeder.tell("relay", "no answer")
        feeder.read(RELAY=0)
        station.wait_for_events(2, "--tag", "RELAY", "--kind", "change")
        page.insist("minus Right", "B on RELAY: NORMAL")
        page.hear("≈", "Changes may be missing")
        viewer.screenshot("trip-gap")

        # While soed is away, what is loaded can still be measured.
        station.stop()
        viewer.find("Latest Trip", accept=lambda button: not button.sensitive)
        page.key("Home", "B on RELAY: ALARM")
        station.start()
        viewer.press("Previous Trip")
        viewer.find("First out: LAST · LAST")
