# SPDX-License-Identifier: GPL-2.0-or-later
"""One short trip, read back through every command and filter of soectl."""

import csv
import unittest

from harness.host import HostStation
from harness.trace import MS, Trace, assert_recorded, utc_ns

POINTS = """\
tag,description,card,line,contact,normal_text,alarm_text,priority,normal_priority,mode,log_glitches
L100,"Drum level, high",boiler,0,NO,NORMAL,HIGH,urgent,info,,
L101,Druck zu groß,boiler,1,NO,OK,HOCH,normal,info,,yes
T200,Oil pump,turbine,0,NC,RUNNING,STOPPED,urgent,normal,,
T201,Under test,turbine,1,NO,OFF,ON,info,info,test,
T202,Not wired yet,turbine,2,NO,OFF,ON,urgent,info,disabled,
"""
BOILER = (Trace(["L100", "L101"]).move("L100", 100 * MS, 5).move("L101", 140 * MS, 3)
          .move("L100", 300 * MS).move("L101", 340 * MS, 2))
TURBINE = (Trace(["T200", "T201", "T202"]).move("T200", 200 * MS).move("T202", 220 * MS)
           .move("T201", 400 * MS))


class Trip(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(HostStation(POINTS, boiler=BOILER, turbine=TURBINE))
        cls.changes = cls.station.wait_for_changes(5)

    def selected(self, *filters):
        return [(event["tag"], event["state"])
                for event in self.station.events("--kind", "change", *filters)]

    def test_changes_of_all_cards_are_in_true_order_with_their_texts(self):
        self.assertEqual(self.selected(), [("L100", "HIGH"), ("L101", "HOCH"), ("T200", "RUNNING"),
                                           ("L100", "NORMAL"), ("T201", "ON")])

    def test_stamps_are_those_of_the_first_edges(self):
        assert_recorded(self, self.station.events("--kind", "change", "--card", "boiler"),
                        BOILER.changes)

    def test_an_event_has_the_documented_fields(self):
        event = self.changes[0]
        expected = {"kind": "change", "tag": "L100", "card": "boiler", "line": "0", "value": 1,
                    "state": "HIGH", "alarm": True, "priority": "urgent", "edges": 5, "quality": [],
                    "description": "Drum level, high"}
        self.assertEqual({name: event[name] for name in expected}, expected)
        self.assertRegex(event["time"], r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{9}Z$")
        self.assertRegex(event["store_id"], r"^[0-9a-f]{16}$")
        self.assertRegex(event["mono_ns"], r"^\d+$")
        self.assertIsInstance(event["boot"], int)
        self.assertIn(event["clock"], ("synced", "unsynced"))

    def test_only_going_off_normal_is_an_alarm(self):
        self.assertEqual([(event["alarm"], event["priority"]) for event in self.changes[:4]],
                         [(True, "urgent"), (True, "normal"), (False, "normal"), (False, "info")])

    def test_a_point_under_test_is_marked_and_never_alarms(self):
        [event] = self.station.events("--kind", "change", "--tag", "T201")
        self.assertEqual((event["quality"], event["alarm"]), (["test"], False))

    def test_each_enabled_point_has_an_initial_value_after_its_contact(self):
        initial = self.station.events("--kind", "initial")
        self.assertCountEqual([(event["tag"], event["value"]) for event in initial],
                              [("L100", 0), ("L101", 0), ("T200", 1), ("T201", 0)])

    def test_without_filters_everything_is_listed(self):
        events = self.station.events()
        self.assertEqual(sorted(event["id"] for event in events), list(range(1, len(events) + 1)))
        self.assertLessEqual({"start", "config", "initial", "change", "glitch"},
                             {event["kind"] for event in events})

    def test_filter_by_kind(self):
        [glitch] = self.station.events("--kind", "glitch")
        self.assertEqual((glitch["tag"], glitch["edges"]), ("L101", 2))

    def test_filter_by_tag(self):
        self.assertEqual(self.selected("--tag", "L100"), [("L100", "HIGH"), ("L100", "NORMAL")])
        self.assertEqual(self.selected("--tag", "T200", "--tag", "L101"),
                         [("L101", "HOCH"), ("T200", "RUNNING")])

    def test_filter_by_glob(self):
        self.assertEqual(self.selected("--tag", "?*01"), [("L101", "HOCH"), ("T201", "ON")])
        self.assertEqual(self.selected("--tag", "X*"), [])

    def test_filter_by_card(self):
        self.assertEqual(self.selected("--card", "turbine"), [("T200", "RUNNING"), ("T201", "ON")])

    def test_filter_by_priority(self):
        self.assertEqual(self.selected("--priority", "urgent"), [("L100", "HIGH")])

    def test_filter_by_time_span_includes_its_ends(self):
        span = ("--since", self.changes[1]["time"], "--until", self.changes[3]["time"])
        self.assertEqual(self.station.events("--kind", "change", *span), self.changes[1:4])

    def test_filters_combine(self):
        self.assertEqual(self.selected("--card", "boiler", "--tag", "*0", "--priority", "info",
                                       "--since", self.changes[1]["time"]), [("L100", "NORMAL")])

    def test_columns_choose_the_fields_and_their_order(self):
        output = self.station.soectl("events", "--kind", "change", "--card", "boiler", "--format",
                                     "csv", "--columns", "description,tag,edges").stdout
        self.assertEqual(list(csv.reader(output.splitlines())),
                         [["description", "tag", "edges"], ["Drum level, high", "L100", "5"],
                          ["Druck zu groß", "L101", "3"], ["Drum level, high", "L100", "1"]])

    def test_a_table_in_a_pipe_is_plain_and_in_order(self):
        output = self.station.soectl("events", "--kind", "change").stdout
        self.assertRegex(output, r"L100.*HIGH.*\n.*L101.*HOCH.*\n.*T200.*RUNNING")
        self.assertNotIn("\x1b", output)

    def test_a_table_has_local_time_unless_utc_is_asked_for(self):
        elsewhere = self.station.options["env"] | {"TZ": "EAST-12"}
        utc = self.changes[0]["time"][11:23]
        local = f"{(int(utc[:2]) + 12) % 24:02}{utc[2:]}"
        self.assertIn(local, self.station.soectl("events", env=elsewhere).stdout)
        self.assertIn(utc, self.station.soectl("events", "--utc", env=elsewhere).stdout)

    def test_the_store_reads_the_same_without_the_daemon(self):
        self.assertEqual(self.station.json("--store", self.station.state, "events"),
                         self.station.events())

    def test_points_show_the_present_states(self):
        states = {point["tag"]: point.get("state") for point in self.station.json("points")}
        self.assertEqual(list(states), ["L100", "L101", "T200", "T201", "T202"])
        self.assertEqual(list(states.values())[:4], ["NORMAL", "HOCH", "RUNNING", "ON"])

    def test_a_point_on_the_bus_knows_when_it_changed(self):
        self.assertEqual(self.station.property("Since", point="L101"),
                         utc_ns(self.changes[1]["time"]))

    def test_status_names_the_station_and_its_cards(self):
        status = self.station.soectl("status").stdout
        for word in ("Test bench", "boiler", "turbine", "trace"):
            self.assertIn(word, status)

    def test_a_wrong_call_has_status_2_and_names_the_fault(self):
        for call in (["evnts"], ["events", "--kind", "chnage"], ["events", "--priority", "dire"],
                     ["events", "--columns", "tga"], ["events", "--since", "teatime"],
                     ["events", "--format", "xml"], ["events", "--frobnicate"]):
            with self.subTest(call):
                refused = self.station.soectl(*call, status=2)
                self.assertIn(call[-1], refused.stderr)
                self.assertEqual(refused.stdout, "")

    def test_simulate_fails_without_simulated_cards(self):
        refused = self.station.soectl("simulate", self.station.folder / "boiler.csv", status=1)
        self.assertRegex(refused.stderr, "simulat")
