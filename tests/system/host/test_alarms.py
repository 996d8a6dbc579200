# SPDX-License-Identifier: GPL-2.0-or-later
"""Alarms as an operator meets them. tests/scenarios has every transition; this is the way there."""

import os
import pwd
import re
import signal
import unittest

from harness.panel import Panel
from harness.process import wait_until
from harness.station import NAME, RECORDER, ROOT, fields
from harness.trace import MS, S, utc_ns

POINTS = """\
tag,description,card,line,priority,group,alarm_text,debounce_ms,alarm_on,on_delay_ms,suppress_when,\
chatter_limit,output
LEVEL,Drum level,bay,0,urgent,boiler,HIGH
FLAME,Flame,bay,1,,boiler,OUT,50
DOOR,Door,bay,2,info,,OPEN
STOPPED,Pump stopped,bay,3,,,,,none
FLOW,Flow,bay,4,,,LOW,,,,STOPPED
SLOW,Vibration,bay,5,,,,,,300
FLOAT,Float,bay,6,,,,,none,,,4
HORN,Horn,bay,7,,,,,,,,,latched
"""
INPUTS = dict.fromkeys(("LEVEL", "FLAME", "DOOR", "STOPPED", "FLOW", "SLOW", "FLOAT"), 0)


class PanelTest(unittest.TestCase):
    settings = ""

    def setUp(self):
        self.panel = self.enterContext(Panel(POINTS, self.settings, **INPUTS))
        self.user = pwd.getpwuid(self.panel.options.get("user", os.getuid())).pw_name

    def expect(self, *summary):
        self.assertEqual(self.panel.alarms(), list(summary))

    def alarm(self, tag):
        [alarm] = self.panel.json("alarms", "--tag", tag)
        return alarm


class LifeCycle(PanelTest):
    def test_an_alarm_leaves_when_it_is_both_normal_and_acknowledged(self):
        self.panel.move(LEVEL=1)
        self.expect("LEVEL unacknowledged")
        self.panel.soectl("ack", "LEVEL", "-m", "seen")
        self.expect("LEVEL acknowledged")
        self.assertEqual(fields(self.panel.events()[-1], "kind", "action", "user", "comment"),
                         ("alarm", "acknowledge", self.user, "seen"))
        self.panel.move(LEVEL=0)
        self.expect()

        self.panel.play((1, {"LEVEL": 1}), (20, {"LEVEL": 0}))
        self.expect("LEVEL returned")
        self.panel.soectl("ack", "LEVEL")
        self.assertEqual(self.panel.soectl("alarms").stdout, "No alarms.\n")

    def test_alarm_on_normal_and_both_also_across_a_kill(self):
        self.panel.move(DOOR=1)
        self.panel.soectl("point", "set", "DOOR", "alarm_on=normal")
        self.panel.soectl("point", "set", "LEVEL", "alarm_on=both")
        self.panel.soectl("ack", "--all")
        self.expect()

        self.assertEqual([event["alarm"] for event in self.panel.move(DOOR=0, LEVEL=1)], [True] * 2)
        self.panel.soectl("ack", "--all")
        self.panel.stop(signal.SIGKILL)
        self.panel.start()
        self.expect("LEVEL acknowledged", "DOOR acknowledged")

        self.assertEqual({event["tag"]: event["alarm"]
                          for event in self.panel.move(DOOR=1, LEVEL=0)},
                         {"DOOR": False, "LEVEL": True})
        self.expect("LEVEL unacknowledged")
        self.assertEqual(fields(self.alarm("LEVEL"), "active", "count"), (False, 2))
        self.panel.soectl("ack", "LEVEL")
        self.expect()

    def test_the_summary_puts_urgent_first_and_counts(self):
        self.panel.play((1, {"LEVEL": 1}), (2, {"FLOW": 1}), (3, {"DOOR": 1}), (20, {"DOOR": 0}),
                        (40, {"DOOR": 1}))
        self.assertEqual([fields(alarm, "tag", "priority", "count")
                          for alarm in self.panel.json("alarms")],
                         [("LEVEL", "urgent", 1), ("FLOW", "normal", 1), ("DOOR", "info", 2)])
        self.panel.soectl("reset", "DOOR")
        self.assertEqual(fields(self.alarm("DOOR"), "state", "count"), ("unacknowledged", 1))
        self.assertEqual(self.panel.property("Changes", point="DOOR"), 0)

    def test_a_group_or_all_are_acknowledged_at_once(self):
        self.panel.move(LEVEL=1, FLAME=1, DOOR=1)
        self.assertEqual(self.panel.json("ack", "--group", "boiler")[0]["count"], 2)
        self.expect("LEVEL acknowledged", "FLAME acknowledged", "DOOR unacknowledged")
        self.assertEqual(self.panel.json("ack", "--all")[0]["count"], 1)
        self.assertEqual(self.panel.property("Unacknowledged"), 0)

    def test_an_acknowledgement_cannot_swallow_a_newer_occurrence(self):
        self.panel.move(LEVEL=1)
        seen = self.alarm("LEVEL")["occurrence"]
        self.panel.play((1, {"LEVEL": 0}), (20, {"LEVEL": 1}))
        self.assertIn("newer", self.panel.refusal("ack", "LEVEL", "--occurrence", seen))
        for scope in (["--all"], ["--group", "boiler"]):
            self.assertEqual(self.panel.json("ack", *scope, "--occurrence", seen)[0]["count"], 0)
        self.expect("LEVEL unacknowledged")
        self.panel.soectl("ack", "LEVEL", "--occurrence", self.alarm("LEVEL")["occurrence"])
        self.expect("LEVEL acknowledged")

    def test_put_aside_it_is_still_recorded_and_alarms_again_on_return(self):
        for away, state, back in ((["shelve", "--for", "1h"], "shelved", "unshelve"),
                                  (["inhibit"], "out-of-service", "uninhibit")):
            with self.subTest(state):
                self.panel.soectl(*away, "DOOR", "-m", "painting")
                changes = self.panel.play((1, {"DOOR": 0}), (20, {"DOOR": 1}))
                self.assertEqual(fields(changes[-1], "kind", "value", "alarm"),
                                 ("change", 1, False))
                self.expect(f"DOOR {state}")
                self.panel.soectl(back, "DOOR", "-m", "dry")
                self.expect("DOOR unacknowledged")
                self.assertEqual(fields(self.panel.events()[-1], "action", "alarm", "comment"),
                                 (back, True, "dry"))

    def test_repeating_inhibit_or_uninhibit_changes_nothing(self):
        for verb in ("inhibit", "uninhibit"):
            self.panel.soectl(verb, "DOOR")
            before = self.panel.events(), self.panel.json("alarms")
            self.panel.soectl(verb, "DOOR")
            self.assertEqual((self.panel.events(), self.panel.json("alarms")), before)

    def test_a_shelf_expires(self):
        self.panel.move(DOOR=1)
        self.panel.soectl("shelve", "DOOR", "--for", "200ms")
        shelved, back = self.panel.wait_for_events(2, "--kind", "alarm")
        self.assertEqual(fields(back, "cause", "alarm_state"), ("expired", "unacknowledged"))
        self.assertEqual(int(back["mono_ns"]) - int(shelved["mono_ns"]), 200 * MS)

    def test_a_shelved_fault_that_is_not_there_is_not_claimed(self):
        self.panel.soectl("shelve", "soe.store", "--for", "1h")
        self.assertEqual(fields(self.alarm("soe.store"), "state", "message"), ("shelved", None))

    def test_refusals_say_why_and_other_tags_are_still_done(self):
        for arguments, status, words in (
                (["ack"], 2, "one of: tags, --group GROUP, --all"),
                (["ack", "--group", "turbine"], 1, 'no point is in a group "turbine"'),
                (["shelve", "DOOR"], 2, "needs --for"),
                (["shelve", "DOOR", "--for", "100d"], 1, "1 ms to 720 hours"),
                (["unshelve", "DOOR"], 1, "its alarm is normal"),
                (["note", "x" * 1025], 1, "longer than 1024 bytes"),
                (["inhibit", "NOTHING", "DOOR"], 1, 'there is no point "NOTHING"')):
            with self.subTest(arguments[0]):
                self.assertIn(words, self.panel.refusal(*arguments, status=status))
        self.expect("DOOR out-of-service")

    def test_a_note_is_logged_as_written_and_shown_as_text(self):
        self.panel.soectl("note", "--tag", "DOOR", "Cerrojo dañado", "\x1b[2J")
        [note] = self.panel.events("--kind", "note")
        self.assertEqual(fields(note, "tag", "user", "comment"),
                         ("DOOR", self.user, "Cerrojo dañado \x1b[2J"))
        self.assertNotIn("\x1b", self.panel.soectl("events").stdout)


class Conditions(PanelTest):
    def test_first_out_goes_by_the_edge_and_is_rearmed_by_command(self):
        """FLAME's filter ends 41 ms after LEVEL's."""
        trip = self.panel.play((1, {"FLAME": 1}), (2, {"LEVEL": 1}), (60, {"LEVEL": 0}),
                               (80, {"LEVEL": 1}))
        self.assertEqual([event["tag"] for event in trip if event.get("first_out")], ["FLAME"])
        self.assertIn("Flame: OUT (first out)", self.panel.soectl("alarms").stdout)

        self.panel.soectl("rearm", "boiler")
        again = self.panel.play((1, {"LEVEL": 0}), (20, {"LEVEL": 1}))
        self.assertIs(again[-1]["first_out"], True)

    def test_an_on_delay_passes_over_a_short_condition(self):
        self.panel.play((1, {"SLOW": 1}), (100, {"SLOW": 0}), (200, {"SLOW": 1}))
        [raised] = self.panel.wait_for_events(1, "--kind", "alarm")
        change = self.panel.events("--kind", "change")[-1]
        self.assertEqual(int(raised["mono_ns"]) - int(change["mono_ns"]), 300 * MS)
        self.assertEqual(self.alarm("SLOW")["count"], 1)

    def test_another_point_suppresses(self):
        self.panel.play((1, {"STOPPED": 1}), (20, {"FLOW": 1}))
        self.expect("FLOW suppressed")
        self.panel.move(STOPPED=0)
        self.expect("FLOW unacknowledged")

    def test_unstable_and_chatter_have_alarms_of_their_own(self):
        self.panel.play(*((step * 5, {"STOPPED": step % 2}) for step in range(1, 51)))
        self.panel.play(*((step * 20, {"FLOAT": step % 2}) for step in range(1, 7)))
        self.expect("FLOAT/chatter unacknowledged", "STOPPED/unstable returned")


class RecorderFaults(PanelTest):
    def test_a_gap_clears_by_acknowledgement_alone(self):
        self.panel.stop(signal.SIGKILL)
        (self.panel.state / "data.mdb").write_bytes(b"damaged" * 9999)
        self.panel.start()
        self.expect("soe.gap unacknowledged")
        self.panel.soectl("ack", "soe.gap")
        self.expect()

    def test_a_failing_store_can_be_acknowledged_and_refuses_commands(self):
        self.panel.run("prlimit", "--pid", self.panel.pid, "--fsize=0:")
        self.panel.soectl("note", "cannot be written")
        self.expect("soe.store unacknowledged")
        self.panel.soectl("ack", "soe.store")
        self.assertIn("store is failing", self.panel.refusal("select", "HORN", "ON"))
        self.assertIn("StoreFailing",
                      self.panel.gdbus("call", "--method", f"{RECORDER}.Sync", status=1).stderr)

        self.panel.run("prlimit", "--pid", self.panel.pid, "--fsize=unlimited:")
        wait_until("the alarm to clear", lambda: not self.panel.alarms())
        self.panel.sync()
        self.assertEqual([event["action"] for event in self.panel.events("--tag", "soe.store")],
                         ["raise", "acknowledge", "clear"])

    def test_a_missing_card_stands_until_it_is_back(self):
        self.panel.configure().unlink()
        self.panel.soectl("reload")
        self.panel.soectl("ack", "soe.card.bay")
        self.expect("soe.card.bay acknowledged")
        self.panel.move(STOPPED=0)
        self.expect()


class Horn(PanelTest):
    settings = "[alarms]\nhorn = HORN\n[commands]\nenabled = yes\n"

    def expect_horn(self, level):
        wait_until(f"the horn at {level}", lambda: self.panel.property("Value", point="HORN"),
                   lambda value: value == level)
        self.assertEqual(self.panel.property("Horn"), bool(level))

    def test_it_sounds_until_silenced_or_acknowledged(self):
        self.panel.move(DOOR=1)
        self.expect_horn(1)
        self.panel.soectl("silence")
        self.expect_horn(0)
        self.expect("DOOR unacknowledged")
        self.panel.play((1, {"LEVEL": 1}), (20, {"LEVEL": 0}))
        self.expect_horn(1)
        self.panel.soectl("ack", "LEVEL")
        self.expect_horn(0)
        self.assertIn("the horn", self.panel.refusal("select", "HORN", "ON"))


class Survival(PanelTest):
    def summary(self):
        alarms = [alarm for alarm in self.panel.json("alarms") if alarm["tag"] != "soe.gap"]
        return [(*fields(alarm, "tag", "state", "occurrence", "count", "time", "first_out"),
                 "until" in alarm) for alarm in alarms]

    def test_every_state_survives_a_restart_a_kill_and_new_texts(self):
        self.panel.play((1, {"FLAME": 1}), (2, {"LEVEL": 1, "DOOR": 1, "STOPPED": 1}),
                        (20, {"DOOR": 0}))
        self.panel.soectl("ack", "LEVEL")
        self.panel.soectl("shelve", "SLOW", "--for", "1h")
        self.panel.soectl("inhibit", "FLOAT")
        before, until = self.summary(), utc_ns(self.alarm("SLOW")["until"])
        self.assertEqual(len({alarm[1] for alarm in before}), 6)

        for number in (signal.SIGKILL, signal.SIGTERM):
            self.panel.stop(number)
            self.panel.start()
            self.assertEqual(self.summary(), before)
        for tag, *_ in before:
            self.panel.soectl("point", "set", tag, "description=New", "alarm_text=TRIP")
        self.assertEqual(self.summary(), before)
        self.assertEqual(fields(self.alarm("LEVEL"), "description", "message"), ("New", "TRIP"))
        self.assertAlmostEqual(utc_ns(self.alarm("SLOW")["until"]), until, delta=S)


class OtherClients(PanelTest):
    def test_busctl_and_gdbus_leave_the_same_log_as_soectl(self):
        newest = 2**32
        steps = (
            (["ack", "LEVEL"], "Acknowledge", "st", "LEVEL", newest),
            (["shelve", "LEVEL", "--for", "1h"], "Shelve", "st", "LEVEL", 3600000),
            (["unshelve", "LEVEL"], "Unshelve", "s", "LEVEL"),
            (["ack", "--group", "boiler"], "AcknowledgeGroup", "st", "boiler", newest),
            (["inhibit", "LEVEL"], "Inhibit", "s", "LEVEL"),
            (["uninhibit", "LEVEL"], "Uninhibit", "s", "LEVEL"),
            (["silence"], "Silence", ""),
            (["ack", "--all"], "AcknowledgeAll", "t", newest),
            (["rearm", "boiler"], "Rearm", "s", "boiler"),
            (["note", "--tag", "LEVEL"], "Note", "s", "LEVEL"),
            (["reset", "LEVEL"], "Reset", "s", "LEVEL"))
        clients = (
            lambda words, *_: self.panel.soectl(*words, "-m", "why"),
            lambda _, method, types, *values: self.panel.busctl(
                "call", ROOT, RECORDER, method, f"{types}s", *values, "why"),
            lambda _, method, types, *values: self.panel.gdbus(
                "call", "--method", f"{RECORDER}.{method}", *values, "why"))

        self.panel.move(LEVEL=1)
        logs = []
        for client in clients:
            last_id = self.panel.property("LastId")
            for step in steps:
                client(*step)
            logs.append([fields(event, "kind", "tag", "action", "alarm_state", "user", "comment")
                         for event in self.panel.events(after_id=last_id)])
        self.assertEqual(len(logs[0]), len(steps))
        self.assertEqual(logs[1:], [logs[0]] * 2)

    def test_a_change_of_the_summary_is_signalled(self):
        monitor = self.panel.background("gdbus", "monitor", "--session", "--dest", NAME)
        wait_until("the monitor to listen", lambda: "is owned by" in monitor.stdout)
        self.panel.move(LEVEL=1)
        for pattern in (rf"{RECORDER}\.AlarmsChanged", "'AlarmState': <'unacknowledged'>"):
            wait_until(pattern, lambda: monitor.stdout, re.compile(pattern).search)
        [alarm], total = self.panel.call("ListAlarms", "uu", 0, 0)
        self.assertEqual((alarm[:4], total), (["LEVEL", "state", "unacknowledged", "urgent"], 1))
