# SPDX-License-Identifier: GPL-2.0-or-later
"""The Events page: a long log, and a burst."""

import datetime
import re
import signal
import unittest

from harness.panel import Panel
from harness.station import table
from harness.trace import MS, Trace
from harness.viewer import Viewer

ODD = "<b>&amp;_x"
TAGS = [f"P{number}" for number in range(20)]
POINTS = table("tag,description,card,line,debounce_ms,alarm_on,priority,colour",
               [[tag, f"Contact {tag}", "bay", line, 0, "none", "info", "blue"]
                for line, tag in enumerate(TAGS)]
               + [["RARE", "Presión baja", "bay", 20, 0, "abnormal", "urgent", "red"],
                  [ODD, ODD, "bay", 21, 0, "none", "info", ODD],
                  ["SLOW", "Slow", "bay", 22, 900, "none", "info", ""]])
TIME = re.compile(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6}$")


def shown_as(event):
    return event["time"][:26].replace("T", " ")


def colour_of(label):
    return map(int, label.call("Text", "GetAttributes", "i", 0)[0]["fg-color"].split(","))


def burst(count, step_ms=0.05):
    return [(1 + index * step_ms, {TAGS[index % len(TAGS)]: 1 - index // len(TAGS) % 2})
            for index in range(count)]


class LongStation(Panel):
    """Its log starts with RARE, on 1 March 2026, and goes on for that many changes of others."""

    def __init__(self, changes):
        self.changes = changes
        super().__init__(POINTS, **dict.fromkeys([*TAGS, "RARE", ODD, "SLOW"], 0))

    def start_bus(self):
        trace = Trace([*TAGS, "RARE"]).move("RARE", 10 * MS).move("RARE", 20 * MS)
        for index in range(self.changes):
            trace.edge(TAGS[index % len(TAGS)], (index + 1) * 100 * MS)
        self.run(self.soectl_path, "replay", self.write("past.csv", trace), "--store", self.state,
                 "--points", "points.csv", "--start", "2026-03-01", "--columns", "id")
        super().start_bus()


class EventsPage:
    def __init__(self, viewer):
        self.viewer = viewer
        # Looking at the rows takes long, so the controls are sought where they are.
        self.bar = viewer.find("Filters", "button").parent
        self.list = self.bar.parent.all("Events", "tree grid")[0]

    def says(self, text):
        self.viewer.find(text, within=self.bar)

    def press(self, name):
        self.viewer.press(name, within=self.bar)

    def rows(self):
        """The texts of those in view."""
        rows = []
        for text in self.viewer.texts(self.list):
            if TIME.match(text):
                rows.append([])
            if rows:
                rows[-1].append(text)
        return rows

    def times(self):
        return [row[0] for row in self.rows()]

    def wait_for_rows(self, *wanted):
        """Those, but for their times, one below the other."""
        self.viewer.until(wanted, lambda: tuple(row[1:] for row in self.rows()), lambda rows: any(
            rows[at:at + len(wanted)] == wanted for at in range(len(rows))))

    def wait_for_newest(self, *filters):
        def newest():
            return [shown_as(event) for event in
                    reversed(self.viewer.station.json("events", "-n", 60, *filters))]

        self.viewer.until("the newest events", lambda: (self.times(), newest()),
                          lambda seen: len(seen[0]) >= min(10, len(seen[1]))
                          and seen[0] == seen[1][:len(seen[0])])

    def steady_times(self):
        return self.viewer.until("the list to rest", lambda: (self.times(), self.times()),
                                 lambda looks: looks[0] and looks[0] == looks[1])[0]


class Events(unittest.TestCase):
    def test_a_long_log_is_paged_searched_and_filtered(self):
        station = self.enterContext(LongStation(20000))
        viewer = self.enterContext(Viewer(station))
        page = EventsPage(viewer)
        page.wait_for_newest()

        # Far beyond what is loaded, and beyond one step of the search.
        viewer.key("ctrl+f")
        viewer.type("PRESION alarm")
        page.says("1 matching event")
        self.assertEqual(page.steady_times(), ["2026-03-01 00:00:00.010000"])
        viewer.key("Escape")
        page.wait_for_newest()

        # Page after page, each screen is a run of the log.
        page.press("Oldest Events")
        viewer.find("2026-03-01 00:00:00.000000")
        at = datetime.datetime.fromisoformat

        def scroll_on():
            viewer.click(page.list, button=4, repeat=80)
            # The wheel acts with the next frame, so RARE may still be in sight.
            times = [at(time) for time in page.steady_times() if time >= "2026-03-01 00:00:00.1"]
            self.assertEqual({newer - older for newer, older in zip(times, times[1:])},
                             {datetime.timedelta(milliseconds=100)})
            return times[-1]

        viewer.until("the next page", scroll_on, lambda time: time > at("2026-03-01 00:00:30"))

        page.press("Filters")
        filters = viewer.find("Clear Filters", "button").parent
        viewer.fill("Point", "p7", within=filters)
        page.wait_for_newest("--tag", "P7")
        viewer.fill("From", "2026-03-01 00:10", within=filters)
        viewer.fill("Before", "2026-03-01 00:10:06", within=filters)
        page.says("3 matching events")
        self.assertEqual(page.steady_times(),
                         [f"2026-03-01 00:10:0{second}.800000" for second in "420"])
        viewer.screenshot("events-filters")
        viewer.fill("From", "lunchtime", within=filters)
        viewer.find(re.compile("^Write a time as"), within=filters)
        viewer.press("Clear Filters", within=filters)
        viewer.press("Urgent", "button", within=filters)
        page.wait_for_newest("--priority", "urgent")

        page.bar.all("Columns")[0].all(role="button")[-1].act()
        viewer.find("Tag", "checkbox", page.bar, lambda check: "focused" in check.states)
        viewer.key("Tab", "space", "Tab", "Tab", "Tab", "Tab", "space")
        page.wait_for_rows(["RARE", "ALARM", "Urgent", "bay"])
        viewer.key("Escape")

        viewer.press("Show Trip", within=page.list)
        viewer.find(re.compile("^Trip"), "tab", accept=lambda tab: "selected" in tab.states)

    def test_it_holds_still_through_a_burst_and_shows_gaps(self):
        station = self.enterContext(LongStation(100))
        viewer = self.enterContext(Viewer(station))
        page = EventsPage(viewer)

        # The first to happen is the last to be stored.
        station.play((1, {"SLOW": 1}), (2, {ODD: 1}))
        page.wait_for_rows([ODD, ODD, "ALARM"], ["SLOW", "Slow", "Doubtful", "ALARM", "Late"])
        red, green, blue = colour_of(viewer.find("RARE", within=page.list))
        self.assertGreater(red, 2 * max(green, blue))

        # It keeps up, and takes a click, with the burst under way.
        last_id = station.property("LastId")
        station.configure(*burst(10000))
        station.soectl("reload")
        page.press("Filters")
        viewer.find("Clear Filters")
        viewer.until("the burst", lambda: station.property("LastId") > last_id + 10000)
        station.sync(MS)
        page.wait_for_newest()
        page.press("Filters")

        viewer.wait_gone("Clear Filters")
        viewer.click(page.list, y=0.3)
        page.says("Paused")
        middle, last_id = page.steady_times()[8], station.property("LastId")
        place = viewer.find(middle, within=page.list).extents
        station.play(*burst(1000))
        count = station.property("LastId") - last_id
        page.says(f"{count} New Events")
        self.assertIn(middle, page.steady_times())
        self.assertEqual(viewer.find(middle, within=page.list).extents, place)
        viewer.screenshot("events-held")
        page.press(f"{count} New Events")
        page.says("Live")
        page.wait_for_newest()

        # A contact moves while the recorder is dead.
        station.stop(signal.SIGKILL)
        page.says("Not up to date")
        station.levels["RARE"] = 1
        station.start()
        page.says("Live")
        page.wait_for_newest()
        page.wait_for_rows(["Recorder started after an unclean stop"])
        page.wait_for_rows(["RARE", "Presión baja", "Doubtful", "ALARM", "Urgent", "Inferred"])
        viewer.screenshot("events-doubts")

        # Nothing of a lost store stays on the screen, and its loss is a gap.
        station.stop()
        (station.state / "data.mdb").write_bytes(b"rubbish" * 4096)
        station.start()
        station.sync()
        page.wait_for_newest()
        page.says(f"{len(station.events())} events")
        viewer.fill("Search all events", "missing", within=page.bar)
        page.says("1 matching event")
        viewer.find("Gap", within=page.list)
        viewer.screenshot("events-gap")

        # No search and no filter makes it look like quiet.
        viewer.fill("Search all events", "nowhere", within=page.bar)
        page.says("0 matching events · 1 gap")
        viewer.fill("Search all events", "", within=page.bar)
        page.press("Filters")
        filters = viewer.find("Clear Filters", "button").parent
        viewer.fill("Point", "P7", within=filters)
        page.says("1 matching event · 1 gap")
        viewer.find("Gap", within=page.list)
        viewer.screenshot("events-gap-filtered")
        viewer.fill("From", "2200-01-01", within=filters)
        page.says("0 matching events")
