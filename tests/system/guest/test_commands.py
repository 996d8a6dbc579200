# SPDX-License-Identifier: GPL-2.0-or-later
"""Commands and the horn, as far as the wires of the simulated cards."""

import signal
import unittest

from harness.guest import GuestStation, set_level, simulator
from harness.process import json_lines, wait_until
from harness.station import RECORDER, ROOT, fields
from harness.trace import MS

PULSE_MS = 4000  # long enough to be caught in the middle
POINTS = f"""\
tag,card,line,role,travel_ms,output,pulse_ms,feedback,feedback_ms
CB,c0,0+1,breaker,600000
TRIP,c0,2,,,pulsed,50,CB=Open,600000
STICKY,c0,3+4,breaker,150
CLOSE,c0,5,,,pulsed,50,STICKY=Closed,500
LONG,c0,6,,,pulsed,{PULSE_MS}
DEAD,c0,7,,,latched
LAMPS,c0,8+9,,,latched
HORN,c0,10,,,latched
DOOR,c0,11
"""
SETTINGS = """\
[card c0]
chip = soe-sim.0
[alarms]
horn = HORN
[commands]
enabled = yes
select_timeout_ms = 600000
"""
TRIP, CLOSE, LONG, DEAD, LAMP, HORN, DOOR = 2, 5, 6, 7, 8, 10, 11


def wire(line, attribute="level"):
    return int((simulator(0) / f"line{line}/{attribute}").read_text())


def wait_for_level(line, level):
    wait_until(f"line {line} to be at {level}", lambda: wire(line) == level)


class Outputs(unittest.TestCase):
    """Each test has points of its own, so they share a daemon."""

    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(GuestStation(POINTS, SETTINGS))

    def play(self, trace):
        self.station.soectl("simulate", self.station.write("trace.csv", trace))

    def operate(self, *order):
        self.station.soectl("select", *order)
        return self.station.soectl_background("operate", *order, "--format", "json")

    def result(self, operate, status):
        self.assertEqual(operate.wait(), status, operate.stderr)
        accepted, result = json_lines(operate.stdout)
        self.assertEqual(accepted["result"], "accepted")
        return result

    def test_a_command_pulses_the_coil_and_the_breaker_confirms_it(self):
        self.play("Time,CB\n0,2\n")
        operate = self.operate("TRIP", "Open")
        wait_until("the pulse to end", lambda: wire(TRIP, "pulse_ns"))
        self.assertIsNone(operate.process.poll())
        self.play("Time,CB\n0,2\n0.01,0\n0.05,1\n")

        result = self.result(operate, 0)
        self.assertEqual(result["result"], "confirmed")
        self.assertEqual((wire(TRIP), wire(TRIP, "pulses")), (0, 1))
        self.assertGreaterEqual(wire(TRIP, "pulse_ns"), 50 * MS)
        _, change = self.station.events("--tag", "CB", "--kind", "change")
        self.assertEqual(fields(change, "state", "cause", "command"),
                         ("Open", "command", result["command"]))
        self.assertIn("travel_ns", change)

    def test_a_stuck_breaker_is_reported_and_fails_its_command(self):
        self.play("Time,STICKY\n0,1\n0.01,0\n")
        stuck = self.station.events("--tag", "STICKY", "--kind", "change")[-1]
        self.assertEqual(fields(stuck, "action", "alarm"), ("stuck", True))

        result = self.result(self.operate("CLOSE"), 1)
        self.assertEqual((result["cause"], wire(CLOSE, "pulses")), ("no-feedback", 1))
        self.assertIn("STICKY is Moving", result["message"])
        self.assertLessEqual({"STICKY unacknowledged", "CLOSE/command-failure unacknowledged"},
                             set(self.station.alarms()))

    def test_a_line_that_does_not_follow_fails_the_command(self):
        (simulator(0) / f"line{DEAD}/stuck").write_text("1")
        self.assertEqual(self.result(self.operate("DEAD", "ON"), 1)["cause"], "write-failed")
        self.assertIn("DEAD/command-failure unacknowledged", self.station.alarms())

    def test_busctl_and_gdbus_operate_too(self):
        for method in ("Select", "Operate"):
            self.station.busctl("call", ROOT, RECORDER, method, "sius", "LAMPS", -1, 2, "")
        wait_for_level(LAMP + 1, 1)
        self.assertEqual(wire(LAMP), 0)
        for method in ("Select", "Operate"):
            self.station.gdbus("call", "--method", f"{RECORDER}.{method}", "LAMPS", 0, 1, "")
        wait_for_level(LAMP, 1)
        self.assertEqual(wire(LAMP + 1), 1)

    def test_the_horn_sounds_until_it_is_silenced(self):
        self.station.soectl("ack", "--all")
        wait_for_level(HORN, 0)
        set_level(0, DOOR, 1)
        wait_for_level(HORN, 1)
        self.station.soectl("silence")
        wait_for_level(HORN, 0)
        self.assertIn("DOOR unacknowledged", self.station.alarms())

    def signal_in_mid_pulse(self, number):
        """Returns how many pulses there have been, this one included."""
        self.operate("LONG")
        wait_for_level(LONG, 1)
        self.station.signal(number)
        self.assertEqual(wire(LONG), 1)
        return wire(LONG, "pulses")

    def assert_ended_for_good(self, pulses):
        self.station.sync()
        self.assertEqual((wire(LONG), wire(LONG, "pulses")), (0, pulses))
        self.assertGreaterEqual(wire(LONG, "pulse_ns"), PULSE_MS * MS)
        wait_until("the command to end",
                   lambda: self.station.property("Command", point="LONG") == "idle")
        self.assertEqual(wire(LONG, "pulses"), pulses)

    def test_a_pulse_ends_while_soed_is_frozen(self):
        self.addCleanup(self.station.signal, signal.SIGCONT)
        pulses = self.signal_in_mid_pulse(signal.SIGSTOP)
        wait_for_level(LONG, 0)
        self.station.signal(signal.SIGCONT)
        self.assert_ended_for_good(pulses)

    def test_a_pulse_ends_after_a_kill_and_nothing_is_replayed_at_start(self):
        lamps = wire(LAMP), wire(LAMP + 1)
        pulses = self.signal_in_mid_pulse(signal.SIGKILL)
        self.station.stop()
        wait_for_level(LONG, 0)
        self.station.start()
        self.assert_ended_for_good(pulses)
        self.assertEqual((wire(LAMP), wire(LAMP + 1)), lamps)
