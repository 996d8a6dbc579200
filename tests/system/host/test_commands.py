# SPDX-License-Identifier: GPL-2.0-or-later
"""Breakers, commands, permits and edits, on a card whose outputs lead nowhere."""

import signal
import unittest

from harness.panel import Panel
from harness.process import json_lines, wait_until
from harness.station import RECORDER, fields
from harness.trace import MS

POINTS = """\
tag,card,line,role,travel_ms,uncommanded_alarm,output,pulse_ms,feedback,feedback_ms,cable
CB,bay,0+1,breaker,100,yes,,,,,W17
TRIP,bay,2,,,,pulsed,1,CB=Open,600000
CLOSE,bay,3,,,,pulsed,1,CB=Closed,50
COILS,bay,4+5,,,,pulsed,1,CB,600000
LAMPS,bay,6+7+8,,,,latched
"""
ENABLED = "[commands]\nenabled = yes\nselect_timeout_ms = 600000\n"
MOVING, OPEN, CLOSED, BOTH = range(4)


class PanelTest(unittest.TestCase):
    def setUp(self):
        self.panel = self.enterContext(Panel(POINTS, ENABLED, CB=CLOSED))

    def command(self, *order, status=0):
        self.panel.soectl("select", *(word for word in order if word != "--no-wait"))
        return self.panel.json("operate", *order, status=status)

    def swing(self, position):
        return self.panel.play((1, {"CB": MOVING}), (41, {"CB": position}))

    def reconfigure(self, settings):
        self.panel.settings = settings
        self.panel.configure()
        self.panel.soectl("reload")


class Breakers(PanelTest):
    def test_a_trip_is_one_event_and_an_alarm_that_acknowledgement_clears(self):
        change, alarm = self.swing(OPEN)
        self.assertEqual(fields(change, "kind", "state", "travel_ns", "cause"),
                         ("change", "Open", 40 * MS, "fault"))
        self.assertEqual(alarm["alarm_type"], "uncommanded-change")
        self.assertIn("Open after 40.0 ms (cause: fault)", self.panel.soectl("events").stdout)
        self.panel.soectl("ack", "CB")
        self.assertEqual(self.panel.alarms(), [])

    def test_neither_contact_or_both_are_reported_as_such(self):
        for position, action, words in ((MOVING, "stuck", "stuck between states"),
                                        (BOTH, "both", "showing both states at once")):
            change = self.panel.move(CB=position)[0]
            self.assertEqual(fields(change, "action", "alarm"), (action, True))
            self.assertIn(words, self.panel.soectl("alarms").stdout)


class Commands(PanelTest):
    def test_the_caller_hears_accepted_and_later_confirmed(self):
        self.panel.soectl("select", "TRIP")
        operate = self.panel.soectl_background("operate", "TRIP", "--format", "json")
        wait_until("the acceptance", lambda: "accepted" in operate.stdout)
        self.assertIn("still carrying out", self.panel.refusal("select", "COILS", "Closed"))

        change, result = self.swing(OPEN)
        self.assertEqual(operate.wait(), 0)
        self.assertEqual([fields(row, "result", "command") for row in json_lines(operate.stdout)],
                         [("accepted", 1), ("confirmed", 1)])
        self.assertEqual(fields(change, "cause", "command"), ("command", 1))
        self.assertEqual(result["message"], 'command "Open" confirmed: CB is Open')
        self.assertEqual(self.panel.alarms(), [])

    def test_no_wait_leaves_the_result_to_the_log_even_across_a_kill(self):
        self.assertEqual([row["result"] for row in self.command("COILS", "Open", "--no-wait")],
                         ["accepted"])
        self.panel.stop(signal.SIGKILL)
        self.panel.start()
        self.assertEqual(fields(self.swing(OPEN)[-1], "tag", "action", "value"),
                         ("COILS", "confirm", OPEN))

    def test_missing_feedback_fails_and_alarms_until_acknowledged(self):
        self.swing(OPEN)
        self.panel.soectl("ack", "CB")
        self.assertEqual(fields(self.command("CLOSE", status=1)[-1], "result", "cause"),
                         ("failed", "no-feedback"))
        self.assertEqual(self.panel.alarms(), ["CLOSE/command-failure unacknowledged"])
        self.panel.soectl("ack", "CLOSE")
        self.assertEqual(self.panel.alarms(), [])

    def test_a_whole_point_or_one_bit_is_written(self):
        for order, value in ((["5"], 5), (["1", "--bit", "1"], 7), (["0", "--bit", "0"], 6)):
            self.assertEqual(self.command("LAMPS", *order)[-1]["result"], "confirmed")
            self.panel.sync()
            self.assertEqual(self.panel.property("Value", point="LAMPS"), value)

    def test_a_selection_is_cancelled_or_times_out(self):
        self.panel.soectl("select", "TRIP")
        self.panel.soectl("cancel", "TRIP")
        self.assertIn("not selected", self.panel.refusal("operate", "TRIP"))
        self.reconfigure(ENABLED.replace("600000", "50"))
        self.panel.soectl("select", "TRIP")
        self.assertEqual(self.panel.wait_for_events(5, "--kind", "command")[-1]["cause"],
                         "time-out")
        self.assertIn("timed out", self.panel.refusal("operate", "TRIP"))

    def test_wrong_orders_say_what_is_wrong_and_drive_nothing(self):
        self.panel.soectl("select", "LAMPS", "1")
        for arguments, status, words in (
                (["operate", "LAMPS"], 2, "repeat the one that was selected"),
                (["operate", "LAMPS", "2"], 1, "selected for another value"),
                (["select", "LAMPS", "1"], 1, "selected already"),
                (["select", "CB", "Open"], 1, "not an output"),
                (["select", "COILS"], 2, "needs a value"),
                (["select", "COILS", "Ajar"], 2, "Open, Closed"),
                (["select", "COILS", "Moving"], 2, "not a position"),
                (["select", "COILS", "3"], 1, "all the coils"),
                (["select", "TRIP", "Closed"], 2, "can only send CB to Open")):
            with self.subTest(arguments):
                self.assertIn(words, self.panel.refusal(*arguments, status=status))
        self.assertEqual({event["action"] for event in self.panel.events("--kind", "command")},
                         {"select", "refuse"})

    def test_commands_are_off_unless_the_configuration_allows_them(self):
        self.reconfigure("")
        self.assertIn("enabled = yes under [commands]", self.panel.refusal("select", "TRIP"))

    def test_refusals_have_names_on_the_bus(self):
        self.panel.soectl("select", "LAMPS", "1")
        self.panel.soectl("permit", "place", "CB")
        for name, method, *values in (
                ("NotSelected", "Operate", "LAMPS", 0, 1),
                ("Busy", "Select", "LAMPS", 0, 1),
                ("WorkPermit", "Select", "TRIP", 0, 1),
                ("WrongState", "LiftPermit", "LAMPS"),
                ("NoSuchGroup", "Rearm", "boiler"),
                ("NoSuchPoint", "RemovePoint", "NOTHING"),
                ("PointExists", "AddPoint", "CB", "{'card': 'bay', 'line': '9'}"),
                ("InvalidConfiguration", "SetPoint", "CB", "{'line': 'x'}")):
            with self.subTest(name):
                refused = self.panel.gdbus("call", "--method", f"{RECORDER}.{method}", *values,
                                           "why", status=1)
                self.assertIn(f"io.soe1.Error.{name}:", refused.stderr)


class Permits(PanelTest):
    def test_a_permit_blocks_commands_through_restarts_until_it_is_lifted(self):
        self.panel.soectl("permit", "place", "CB", "-m", "permit 4711")
        for number in (signal.SIGKILL, signal.SIGTERM):
            self.panel.stop(number)
            self.panel.start()
            self.assertIn("permit 4711", self.panel.refusal("select", "TRIP"))
        self.assertEqual([event["cause"] for event in self.swing(OPEN)], ["work-permit"])
        self.panel.soectl("permit", "lift", "CB")
        self.assertEqual(self.command("TRIP")[-1]["result"], "confirmed")

    def test_no_edit_lets_an_output_slip_out_of_a_permit(self):
        self.panel.soectl("permit", "place", "TRIP")
        for edit in (["remove", "TRIP"], ["set", "TRIP", "tag=OTHER"],
                     ["set", "CLOSE", "feedback="]):
            self.assertIn("TRIP is under a work permit", self.panel.refusal("point", *edit))
        self.assertEqual((self.panel.folder / "points.csv").read_text(), POINTS)
        self.panel.soectl("point", "set", "TRIP", "description=Trip coil")
        self.panel.soectl("point", "remove", "LAMPS")
        self.panel.write_points(POINTS.replace("TRIP", "OTHER"))
        self.assertIn("TRIP is under a work permit", self.panel.refusal("reload"))

    def test_a_permit_that_ends_with_its_point_while_soed_is_stopped_is_logged(self):
        self.panel.soectl("permit", "place", "TRIP", "-m", "permit 4711")
        self.panel.stop()
        self.panel.write_points(POINTS.replace("TRIP", "OTHER"))
        self.panel.start()
        ended = self.panel.events("--tag", "TRIP", "--kind", "command")[-1]
        self.assertEqual(fields(ended, "action", "cause", "priority"),
                         ("lift-permit", "configuration", "urgent"))
        self.assertIn("permit 4711", ended["message"])


class Edits(PanelTest):
    def test_a_point_is_added_changed_and_removed(self):
        self.panel.soectl("point", "add", "NEW", "card=bay", "line=9", "-m", "new sensor")
        self.panel.soectl("point", "set", "NEW", "priority=urgent", "alarm_text=LOW")
        self.assertEqual(fields(self.panel.move(NEW=1)[-1], "state", "priority"), ("LOW", "urgent"))
        self.panel.soectl("point", "remove", "NEW")
        self.assertEqual(self.panel.alarms(), [])
        self.assertEqual(self.panel.events("--tag", "NEW", "--kind", "change")[-1]["state"], "LOW")
        self.assertIn("W17", (self.panel.folder / "points.csv").read_text())
        self.assertEqual([fields(event, "action", "comment") for event in self.panel.events()
                          if event.get("action") in ("add", "set", "remove")],
                         [("add", "new sensor"), ("set", None), ("remove", None)])

    def test_a_bad_edit_names_its_cause_and_changes_nothing(self):
        for edit, status, words in (
                (["add", "NEW", "card=bay", "line=2"], 1, "already used by TRIP"),
                (["add", "NEW", "prio=U"], 2, "did you mean priority?"),
                (["set", "CB", "priority=high"], 1, "not one of: urgent, normal, info"),
                (["remove", "CB"], 1, "column feedback")):
            with self.subTest(edit):
                self.assertIn(words, self.panel.refusal("point", *edit, status=status))
        self.assertEqual((self.panel.folder / "points.csv").read_text(), POINTS)
        self.assertEqual(self.panel.property("Revision"), 1)
