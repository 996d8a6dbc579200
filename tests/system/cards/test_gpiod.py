# SPDX-License-Identifier: GPL-2.0-or-later
"""The gpiod driver: falling back to it, leaving it again, and owning up to what it misses."""

import signal
import time
import unittest

from harness.cards import (cards, changes, findings, move, points, summary, wait_for_card,
                           wait_for_readings)
from harness.guest import CONFIGURATION, MODULE_BAN, GuestStation, simulator
from harness.player import Player
from harness.process import run, wait_until
from harness.trace import MS, Trace

A, B = "P000", "P001"
THREADED, INFERRED = ["threaded"], ["threaded", "inferred"]


class Case(unittest.TestCase):
    def begin(self, settings, listed=points([A, B]), **options):
        self.station = self.enterContext(GuestStation(listed, settings, **options))
        wait_for_readings(self.station)
        return self.station

    def record(self, tag, level):
        last_id = self.station.property("LastId")
        move(tag, level)
        self.station.wait_for_changes(1, after_id=last_id)

    def gaps(self, *fields):
        return summary(self.station.events("--kind", "gap"), *fields)


class FallBack(Case):
    def test_it_stands_in_until_the_module_can_be_loaded(self):
        station = self.begin(cards("auto"), module=None)
        self.assertEqual(station.property("Driver", card="c0"), "gpiod")
        [(verdict, finding, advice)] = findings(station, "module")
        self.assertEqual(verdict, "warning")
        self.assertIn("Secure Boot", advice)
        self.assertIn(f"module: {finding} {advice}",
                      [entry["MESSAGE"] for entry in station.journal("PRIORITY=4")])
        self.record(A, 1)

        MODULE_BAN.unlink()
        run("modprobe", "soe")
        wait_for_card(station, "c0", "Driver", "ring")
        move(A, 0)
        self.assertEqual(changes(station, 2), [(A, 1, THREADED), (A, 0, [])])
        self.assertEqual(self.gaps("cause"), [("card-missing",)])

    def test_each_absence_of_soed_is_a_gap(self):
        """The first is that in which the module goes."""
        station = self.begin(cards("auto"))
        station.stop()
        station.ban_module()
        run("rmmod", "soe")
        station.start()

        station.stop()
        move(A, 1)
        station.start()
        station.wait_for_changes(1)
        station.signal(signal.SIGSTOP)
        move(B, 1)
        station.signal(signal.SIGKILL)
        station.wait_for_restart()
        self.assertEqual(changes(station, 2), [(A, 1, INFERRED), (B, 1, INFERRED)])
        self.assertEqual(self.gaps("cause"), [("ring-lost",), ("stopped",), ("killed",)])

    def test_it_takes_over_the_lines_and_the_backlog_of_the_module(self):
        station = self.begin(cards("ring"))
        station.stop()
        move(A, 1)
        (CONFIGURATION / "soed.conf").write_text(cards("gpiod"))
        station.start()
        wait_for_readings(station)
        move(A, 0)
        self.assertEqual(changes(station, 2), [(A, 1, []), (A, 0, THREADED)])

    def test_it_serves_a_chip_that_the_module_cannot_tell_from_its_namesake(self):
        station = self.begin("[card c0]\nchip = platform-soe-sim.0\n")
        (simulator(1) / "label").write_text("soe-sim.0")
        run("udevadm", "settle")
        self.record(A, 1)

        (CONFIGURATION / "soed.conf").write_text("[card c0]\nchip = platform-soe-sim.1\n")
        station.soectl("reload")
        station.wait_for_changes(2)
        move(B, 1)
        move("P016", 1)
        self.assertEqual(changes(station, 3), [(A, 1, []), (A, 0, INFERRED), (A, 1, THREADED)])
        self.assertIn("cannot tell apart", findings(station, "card")[0][1])


class Limits(Case):
    def test_a_reload_neither_drops_nor_invents_a_change(self):
        station = self.begin(cards("gpiod"))
        levels = [1, 0] * 3
        for turn, level in enumerate(levels):
            station.signal(signal.SIGHUP)
            time.sleep(0.005 * 2**turn)
            move(A, level)
            station.wait_for_changes(turn + 1)
        self.record(B, 1)
        self.assertEqual(changes(station, 1),
                         [(A, level, THREADED) for level in levels] + [(B, 1, THREADED)])

    def test_a_full_queue_is_a_gap_and_leaves_the_right_level(self):
        """The queue holds 16 edges with libgpiod 1, and 1,024 with libgpiod 2."""
        station = self.begin(cards("gpiod"))
        station.signal(signal.SIGSTOP)
        with Player(Trace([A]).move(A, MS, edges=1501, gap_ns=MS)) as player:
            player.play()
        move(B, 1)
        station.signal(signal.SIGCONT)
        station.wait_for_events(1, "--kind", "gap")
        wait_until("the levels", lambda: summary(station.json("points"), "value"),
                   lambda values: values == [(1,), (1,)])
        self.assertEqual(self.gaps("cause", "card", "alarm")[0], ("overflow", "c0", True))
        self.assertEqual(summary(station.events("--kind", "change", "--tag", B), "value"), [(1,)])

    def test_a_line_that_overflows_again_and_again_is_masked_until_soed_restarts(self):
        station = self.begin(cards("gpiod"))
        oscillator = simulator(0) / "line0/oscillate_hz"
        self.addCleanup(oscillator.write_text, "0")
        oscillator.write_text("2000")

        def is_masked():
            station.signal(signal.SIGSTOP)
            time.sleep(0.4)
            station.signal(signal.SIGCONT)
            return station.events("--kind", "card")

        self.assertEqual(summary(wait_until("masking", is_masked), "tag", "action")[0],
                         (A, "masked"))
        move(B, 1)
        self.assertEqual(summary(station.wait_for_events(1, "--kind", "change", "--tag", B),
                                 "value"), [(1,)])
        station.stop()
        oscillator.write_text("0")
        station.start()
        wait_for_readings(station)
        self.assertIn(("masked", A), self.gaps("cause", "tag"))
        self.assertNotIn("too noisy", station.soectl("doctor").stdout)

    def test_a_lost_interrupt_is_made_up_for(self):
        station = self.begin(cards("gpiod"))
        (simulator(0) / "line0/swallow").write_text("1")
        move(A, 1)
        move(B, 1)
        self.assertCountEqual(changes(station, 2), [(B, 1, THREADED), (A, 1, INFERRED)])

    def test_a_chip_without_interrupts_is_polled_and_a_stall_is_a_gap(self):
        station = self.begin(cards("gpiod") + "poll_hz = 100\n", kinds=["none"])
        self.assertEqual(station.property("Capture", card="c0"), "polled")
        self.record(A, 1)
        # The stall must be over a second long, and come a second after any other.
        time.sleep(1.1)
        last_id = station.property("LastId")
        station.signal(signal.SIGSTOP)
        move(B, 1)
        time.sleep(1.1)
        station.signal(signal.SIGCONT)
        first, second = changes(station, 2)
        self.assertEqual((first[:2], first[2][0]), ((A, 1), "polled"))
        self.assertEqual(second, (B, 1, ["polled", "inferred"]))
        self.assertIn(("stalled", "c0"),
                      summary(station.events("--kind", "gap", after_id=last_id), "cause", "card"))

    def test_outputs_latch_but_do_not_pulse(self):
        station = self.begin(cards("auto") + "[commands]\nenabled = yes\n",
                             "tag,card,line,output\nLAMP,c0,2,latched\nCOIL,c0,3,pulsed\n",
                             module=None)
        station.soectl("select", "LAMP", "1")
        station.soectl("operate", "LAMP", "1")
        self.assertEqual((simulator(0) / "line2/level").read_text(), "1\n")
        station.soectl("select", "COIL", "1")
        self.assertIn("needs the module", station.soectl("operate", "COIL", "1", status=1).stdout)
        self.assertEqual((simulator(0) / "line3/pulses").read_text(), "0\n")
        self.assertIn("pulsed outputs", findings(station, "card", status=1)[0][1])
