# SPDX-License-Identifier: GPL-2.0-or-later
"""The Alarms page, and what the desktop is told."""

import json
import re
import time
import unittest

from harness.demo import FIRST_OUT, DemoStation
from harness.panel import Panel
from harness.process import Background
from harness.station import fields, table
from harness.trace import S, utc_ns
from harness.viewer import Viewer

ODD = "<b>&amp;_x"
FLOOD = [f"F{number}" for number in range(30)]
POINTS = table("tag,description,card,line,debounce_ms,priority,group",
               [[ODD, ODD, "bay", 0, 0, "urgent", "unit"]]
               + [[tag, "Other", "bay", line, 0, "normal", ""]
                  for line, tag in enumerate(["PUMP", *FLOOD], 1)])
# A sound card that notes each time that it is opened.
SOUND_CARD = 'pcm.!default {{ type file slave.pcm null file "|echo >>{}; cat >/dev/null" }}\n'


def state_of(station, tag):
    return next((alarm["state"] for alarm in station.json("alarms") if alarm["tag"] == tag), None)


class Alarms(unittest.TestCase):
    def wait_for_state(self, viewer, tag, state):
        viewer.until(f"{tag} to be {state}", lambda: state_of(viewer.station, tag) == state)

    def row(self, viewer, tag):
        return viewer.find(re.compile(f"^{tag} · "), "label").within("list item")

    def choose(self, viewer, tag, item):
        viewer.find(f"Actions for {tag}").all(role="button")[-1].act()
        viewer.press(re.compile(item), "menu item")

    def test_the_first_out_of_the_demo_trip_is_found_and_acknowledged(self):
        station = self.enterContext(DemoStation()).wait_for_trip()
        viewer = self.enterContext(Viewer(station))
        viewer.show("Alarms")
        viewer.find(re.compile(f"^First out: {FIRST_OUT} "))
        viewer.screenshot("alarms")
        rows = [row.texts() for row in viewer.find("Alarms", "list").all(role="list item")]
        self.assertGreater(len(rows), 5)
        self.assertEqual([row[1].split(" · ")[0] for row in rows],
                         [alarm["tag"] for alarm in station.json("alarms")][:len(rows)])
        self.assertEqual(rows[0][0], "Urgent")
        self.assertEqual([row[1].split()[0] for row in rows if "First out" in row], [FIRST_OUT])

        before = station.alarms()
        viewer.press(f"Acknowledge {FIRST_OUT}")
        viewer.wait_gone(f"Acknowledge {FIRST_OUT}")
        self.wait_for_state(viewer, FIRST_OUT, "acknowledged")
        self.assertEqual(set(station.alarms()) - set(before), {f"{FIRST_OUT} acknowledged"})
        viewer.find("Acknowledged", within=self.row(viewer, FIRST_OUT))

        self.choose(viewer, "86T", "Shelve")
        viewer.fill("Comment", "under repair")
        viewer.screenshot("alarms-shelve")
        viewer.press("Shelve")
        viewer.find("Set Aside (1)")
        self.assertEqual(state_of(station, "86T"), "shelved")
        shelved = station.events("--tag", "86T")[-1]
        self.assertEqual(fields(shelved, "action", "comment"), ("shelve", "under repair"))
        self.assertAlmostEqual(utc_ns(shelved["until"]) - utc_ns(shelved["time"]), 3600 * S,
                               delta=S)
        self.choose(viewer, "32G", "Inhibit")
        viewer.press("Inhibit")
        self.wait_for_state(viewer, "32G", "out-of-service")

        viewer.press("Set Aside (2)")
        viewer.find("Unshelve 86T")
        viewer.screenshot("alarms-aside")
        viewer.press("Unshelve 86T")
        viewer.find("Set Aside (1)")
        viewer.press("Return to Service 32G")
        viewer.find("Nothing Set Aside")
        self.assertEqual([state_of(station, tag) for tag in ("86T", "32G")], ["unacknowledged"] * 2)

    def test_new_alarms_are_told_without_a_flood_and_never_acknowledged_unseen(self):
        station = self.enterContext(Panel(POINTS, **dict.fromkeys([ODD, "PUMP", *FLOOD], 0)))
        viewer = self.enterContext(Viewer(station, env={"CANBERRA_DRIVER": "alsa"}))
        plays = station.folder / "home/plays"
        (station.folder / "home/.asoundrc").write_text(SOUND_CARD.format(plays))
        desktop = viewer.enter_context(
            Background("stdbuf", "-oL", "dunst", "-print", **station.options | {"env": viewer.env}))
        station.run("gdbus", "wait", "--session", "org.freedesktop.Notifications")

        def told():
            return re.findall(r"summary: '([^\n]*)'\n\tbody: '(.*?)'\n.*?urgency: (\w+)",
                              desktop.stdout, re.DOTALL)

        def displayed():
            return json.loads(station.run(
                "busctl", "--user", "--json=short", "get-property", "org.freedesktop.Notifications",
                "/org/freedesktop/Notifications", "org.dunstproject.cmd0",
                "displayedLength").stdout)["data"]

        def sounds():
            return len(plays.read_text()) if plays.exists() else 0

        viewer.show("Alarms")
        viewer.find("No Alarms")
        station.move(**dict.fromkeys(FLOOD, 1))
        (_, body, urgency), = viewer.until("a notification", told)
        self.assertEqual((body.split("\n")[1], urgency), ("29 more new alarms", "NORMAL"))
        viewer.until("a sound", sounds)

        # What comes while the question is open has not been seen. Being urgent, it is told at once.
        viewer.press("Acknowledge All…")
        viewer.find(re.compile("^30 alarms are waiting"))
        start = time.monotonic()
        station.move(**{ODD: 1, "PUMP": 1})
        _, (title, body, urgency) = viewer.until("another", told, lambda seen: len(seen) > 1)
        self.assertEqual((title, urgency), (f"{ODD} · {ODD}: ALARM", "CRITICAL"))
        self.assertRegex(body, "^Urgent · .* · First out\n1 more new alarm$")
        viewer.until("one to replace the other", lambda: displayed() == 1)
        viewer.until("its sound", lambda: sounds() == 2)
        viewer.press("Acknowledge")
        self.wait_for_state(viewer, "F0", "acknowledged")
        self.assertEqual([alarm for alarm in station.alarms() if "unack" in alarm],
                         [f"{ODD} unacknowledged", "PUMP unacknowledged"])
        viewer.find("32 alarms, 2 unacknowledged")
        viewer.find(f"{ODD} · {ODD}", "label")

        viewer.press("Silence")
        viewer.until("the horn to be silenced",
                     lambda: station.events()[-1].get("action") == "silence")

        # Nor has the same alarm, when it rises again.
        self.choose(viewer, "PUMP", "Acknowledge With Comment")
        viewer.find("Acknowledge Alarm?")
        station.play((1, {"PUMP": 0}), (2, {"PUMP": 1}))
        viewer.press("Acknowledge")
        viewer.find("Could Not Acknowledge")
        self.assertEqual(state_of(station, "PUMP"), "unacknowledged")

        # One that keeps coming back is told once in 10 s at most.
        station.play(*[(1 + 300 * step, {"F0": step % 2}) for step in range(10)])
        self.assertLessEqual(max(len(told()), sounds()), 2 + (time.monotonic() - start) // 10)

        station.soectl("ack", "--all")
        viewer.until("the notification to be withdrawn", lambda: displayed() == 0)
