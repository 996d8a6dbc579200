# SPDX-License-Identifier: GPL-2.0-or-later
"""Who may do what, by the real polkit with the installed rules, and the sandboxed unit."""

import os
import unittest

from harness.guest import CONFIGURATION, GuestStation, set_level, systemctl
from harness.process import Background, process_figure, run, wait_until
from harness.station import RECORDER, ROOT, fields

POINTS = "tag,card,line,output\nA,c0,0\nB,c0,1\nC,c0,2\nD,c0,3\nFAN,c0,8,latched\n"
SETTINGS = """\
[card c0]
chip = soe-sim.0
[clock]
require_sync = yes
[commands]
enabled = yes
select_timeout_ms = 600000
"""


def user(name):
    return {"user": name, "group": name, "extra_groups": [], "cwd": "/"}


READER, OPERATOR, CONTROLLER = map(user, ("reader", "watchkeeper", "controller"))


class Authority(unittest.TestCase):
    """Each test has points of its own, so they share a daemon."""

    @classmethod
    def setUpClass(cls):
        run("systemd-sysusers", "--inline", "u reader -", "u watchkeeper -", "u controller -",
            "m watchkeeper soe-operator", "m controller soe-control")
        cls.station = cls.enterClassContext(GuestStation(POINTS, SETTINGS))

    def assert_denied(self, who, words, *arguments):
        last_id = self.station.property("LastId")
        self.assertIn(words, self.station.soectl(*arguments, status=1, **who).stderr)
        self.assertEqual(self.station.property("LastId"), last_id)

    def trip(self, line, tag):
        set_level(0, line, 1)
        self.station.wait_for_events(1, "--kind", "change", "--tag", tag)

    def last(self, tag):
        return self.station.events("--tag", tag)[-1]

    def test_an_ordinary_user_may_only_read(self):
        self.assertEqual(self.station.json("alarms", **READER), self.station.json("alarms"))
        self.assert_denied(READER, "group soe-operator", "ack", "--all")
        self.assert_denied(READER, "io.soe1.operate", "select", "FAN", "ON")
        self.assert_denied(READER, "io.soe1.configure", "point", "remove", "A")
        refused = self.station.gdbus("call", "--method", f"{RECORDER}.Inhibit", "A", "", status=1,
                                     **READER)
        self.assertIn("InteractiveAuthorizationRequired", refused.stderr)

    def test_only_the_poller_may_feed(self):
        attach = "call", "--method", "io.soe1.Feed.Attach"
        for who in {}, READER, CONTROLLER:
            self.assertIn("AccessDenied", self.station.gdbus(*attach, status=1, **who).stderr)
        # Busy, if the service itself is running, is no refusal of the user.
        self.assertRegex(str(self.station.gdbus(*attach, status=None, **user("soe-modbus"))),
                         r"returncode=0|Error\.Busy")

    def test_the_uplink_alone_speaks_for_the_centre_and_may_do_nothing_else(self):
        read, uplink = ("call", "--method", "io.soe1.Uplink.ReadPointFile"), user("soe-uplink")
        for who in {}, READER, CONTROLLER:
            self.assertIn("AccessDenied", self.station.gdbus(*read, status=1, **who).stderr)
        self.station.gdbus(*read, **uplink)
        self.assert_denied(uplink, "group soe-operator", "ack", "--all")
        self.assert_denied(uplink, "io.soe1.operate", "select", "FAN", "ON")
        self.assert_denied(uplink, "io.soe1.configure", "point", "remove", "A")

    def test_an_operator_may_acknowledge_but_not_operate(self):
        self.trip(0, "A")
        self.station.soectl("ack", "A", **OPERATOR)
        self.station.busctl("call", ROOT, RECORDER, "Shelve", "sts", "A", 600000, "", **OPERATOR)
        self.station.gdbus("call", "--method", f"{RECORDER}.Unshelve", "A", "", **OPERATOR)
        self.assertEqual([fields(event, "action", "user")
                          for event in self.station.events("--tag", "A", "--kind", "alarm")],
                         [(action, "watchkeeper")
                          for action in ("acknowledge", "shelve", "unshelve")])
        self.assert_denied(OPERATOR, "group soe-control", "select", "FAN", "ON")
        self.assert_denied(OPERATOR, "io.soe1.operate", "permit", "place", "FAN")
        self.assert_denied(OPERATOR, "io.soe1.configure", "point", "set", "A", "mode=disabled")

    def test_only_the_controller_who_selected_may_operate(self):
        self.station.soectl("select", "FAN", "ON", **CONTROLLER)
        self.assertIn("selected by controller",
                      self.station.soectl("operate", "FAN", "ON", status=1).stderr)
        self.assertEqual(self.station.json("operate", "FAN", "ON", **CONTROLLER)[-1]["result"],
                         "confirmed")

    def test_recording_goes_on_while_polkit_is_frozen(self):
        self.station.soectl("note", "starts polkit", **OPERATOR)
        monitor = self.enterContext(Background("busctl", "monitor", "--match",
                                               "member=CheckAuthorization"))
        wait_until("the monitor to listen", lambda: "Monitoring" in monitor.stderr)
        self.addCleanup(systemctl, "kill", "--signal=CONT", "polkit")
        systemctl("kill", "--signal=STOP", "polkit")
        # Allowing a password lifts the limit of 20 s, so the speed of the machine does not count.
        waiting = self.enterContext(Background(
            "busctl", "call", "--timeout=200", "--allow-interactive-authorization=yes", "io.soe1",
            ROOT, RECORDER, "Inhibit", "ss", "B", "", **OPERATOR))
        wait_until("the question to polkit", lambda: "io.soe1.acknowledge" in monitor.stdout)

        self.trip(1, "B")
        self.station.soectl("ack", "B")
        self.assertIsNone(waiting.process.poll())
        systemctl("kill", "--signal=CONT", "polkit")
        self.assertEqual(waiting.wait(), 0)
        self.assertEqual(fields(self.last("B"), "action", "user"), ("inhibit", "watchkeeper"))

    def test_recording_goes_on_while_the_name_service_hangs(self):
        """For soed alone, the file of users is a pipe that nobody writes to."""
        pipe = CONFIGURATION / "passwd"
        inside = ("nsenter", "--target", self.station.pid, "--mount")
        os.mkfifo(pipe)
        self.addCleanup(pipe.unlink)
        run(*inside, "mount", "--bind", pipe, "/etc/passwd")
        try:
            waiting = self.enterContext(Background(
                "busctl", "call", "--timeout=200", "io.soe1", ROOT, RECORDER, "Inhibit", "ss", "C",
                "", **OPERATOR))
            wait_until("the look-up", lambda: process_figure(self.station.pid, "Threads") > 1)
            self.trip(2, "C")
            self.assertIsNone(waiting.process.poll())
        finally:
            run(*inside, "umount", "--lazy", "/etc/passwd")
            os.close(os.open(pipe, os.O_RDWR))
        self.assertEqual(waiting.wait(), 0)
        self.assertEqual(self.last("C")["action"], "inhibit")

    def test_the_point_list_is_edited_from_inside_the_sandbox(self):
        self.station.soectl("point", "add", "NEW", "card=c0", "line=4")
        self.station.soectl("point", "set", "NEW", "alarm_text=LOW")
        self.assertIn("LOW", (CONFIGURATION / "points.csv").read_text())
        self.trip(4, "NEW")
        self.assertEqual(self.last("NEW")["state"], "LOW")
        self.station.soectl("point", "remove", "NEW")
        self.assertNotIn("NEW", (CONFIGURATION / "points.csv").read_text())
        self.trip(3, "D")

    def test_an_unsynchronised_clock_is_an_alarm_where_that_matters(self):
        self.assertIn("soe.clock unacknowledged", self.station.alarms())
