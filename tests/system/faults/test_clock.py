# SPDX-License-Identifier: GPL-2.0-or-later
"""Steps of the guest's clock, and its synchronisation, made as a time daemon makes them."""

import ctypes
import signal
import time
import unittest

from harness.contacts import LINES, POINTS, SETTINGS, Contacts
from harness.faults import alarm_states
from harness.guest import GuestStation, set_level
from harness.process import wait_until
from harness.trace import MS, S, utc_ns

DAY = 86400 * S
ADJ_MAXERROR, ADJ_STATUS, ADJ_SETOFFSET, ADJ_NANO = 0x4, 0x10, 0x100, 0x2000
STA_UNSYNC = 0x40


class Timex(ctypes.Structure):
    _fields_ = [(name, ctypes.c_long) for name in (
        "modes", "offset", "freq", "maxerror", "esterror", "status", "constant", "precision",
        "tolerance", "seconds", "fraction")] + [("rest", ctypes.c_byte * 120)]


def adjust(**fields):
    if ctypes.CDLL(None).adjtimex(ctypes.byref(Timex(**fields))) < 0:
        raise AssertionError(f"adjtimex refused {fields}")


def set_synchronised(synchronised):
    adjust(modes=ADJ_STATUS | ADJ_MAXERROR, status=0 if synchronised else STA_UNSYNC, maxerror=250)


class Case(unittest.TestCase):
    def start(self, points=POINTS, settings=""):
        self.steps = []
        self.addCleanup(lambda: self.step(-sum(self.steps)))
        self.station = self.enterContext(GuestStation(points, SETTINGS + settings))
        self.contacts = Contacts()

    def step(self, size_ns):
        adjust(modes=ADJ_SETOFFSET | ADJ_NANO, seconds=size_ns // S, fraction=size_ns % S)
        self.steps.append(size_ns)

    def wait_for_steps(self):
        def steps():
            return [event for event in self.station.events("--kind", "clock")
                    if event["action"] == "step"]

        return wait_until("the steps", steps, lambda events: len(events) >= len(self.steps))


class Steps(Case):
    def test_steps_either_way_are_logged_and_order_stays_true(self):
        """Also those while soed is frozen or stopped, with and without an edge after them."""
        self.start(settings="[store]\nmax_age_days = 1\n")
        station, contacts = self.station, self.contacts
        for size_ns in (3 * DAY, -5 * DAY, 2 * MS, -2 * MS):
            contacts.move()
            self.step(size_ns)
        contacts.move()
        station.signal(signal.SIGSTOP)
        for size_ns in (-DAY, S):
            self.step(size_ns)
            contacts.move()
        station.signal(signal.SIGCONT)
        station.stop()
        for size_ns in (400 * DAY, -3600 * S):
            contacts.move()
            self.step(size_ns)
        station.start()
        self.wait_for_steps()
        self.step(-60 * S)

        steps = self.wait_for_steps()
        self.assertEqual([utc_ns(step["new_time"]) - utc_ns(step["old_time"]) for step in steps],
                         self.steps)
        changes = contacts.assert_each_once(self, station)

        # Each stands between the last event on the old clock and the first on the new.
        offset_ns = utc_ns(changes[0]["time"]) - int(changes[0]["mono_ns"])
        for event in station.events("--kind", "change,clock"):
            if event["kind"] == "clock":
                offset_ns += utc_ns(event["new_time"]) - utc_ns(event["old_time"])
            self.assertEqual(utc_ns(event["time"]) - int(event["mono_ns"]), offset_ns, event)

        ahead = changes[LINES:2 * LINES]
        self.assertEqual(station.events("--kind", "change", "--since", ahead[0]["time"],
                                        "--until", ahead[-1]["time"]), ahead)

    def test_timers_are_not_affected(self):
        self.start("tag,card,line,debounce_ms\nSLOW,c0,0,5000\nBRIEF,c0,1,0\nLONG,c0,2,0\n")
        station = self.station
        station.soectl("shelve", "LONG", "--for", "1h")
        station.soectl("shelve", "BRIEF", "--for", "5s")
        before_ns = time.monotonic_ns()
        for level, size_ns in ((1, 2 * DAY), (0, -3 * DAY), (1, 2 * DAY)):
            set_level(0, 0, level)
            self.step(size_ns)
        took_ns = time.monotonic_ns() - before_ns

        [change] = station.wait_for_changes(1)
        self.assertEqual((change["value"], change["edges"]), (1, 3))
        self.assertLess(change["bounce_ns"], took_ns)
        shelved, back = station.wait_for_events(2, "--tag", "BRIEF", "--kind", "alarm")
        self.assertEqual((back["action"], int(back["mono_ns"]) - int(shelved["mono_ns"])),
                         ("unshelve", 5 * S))
        self.assertEqual(alarm_states(station)["LONG"], "shelved")


class Synchronisation(Case):
    def become(self, state):
        """An edge wakes soed, which when idle looks only every ten seconds."""
        set_synchronised(state == "synced")
        wait_until(state, lambda: self.contacts.move(1) or self.station.property("Clock") == state)

    def move_expecting(self, quality):
        self.expected |= {len(self.contacts.edges) + index: quality for index in range(LINES)}
        self.contacts.move()
        self.station.wait_for_changes(len(self.contacts.edges))

    def test_gain_and_loss_are_events_and_each_change_tells_which_held(self):
        self.start(settings="[clock]\nrequire_sync = yes\n")
        station, self.expected = self.station, {}
        self.move_expecting("unsynced")
        self.become("synced")
        self.move_expecting("synced")
        self.become("unsynced")
        self.move_expecting("unsynced")
        self.become("synced")
        # The kernel takes a clock that was set for unsynchronised.
        self.step(S)
        self.move_expecting("unsynced")
        self.assertEqual([(event["action"], event.get("alarm_state"))
                          for event in station.events("--kind", "clock")],
                         [("unsynced", "unacknowledged"), ("synced", "returned")] * 2
                         + [("step", None), ("unsynced", "unacknowledged")])

        # What the clock was like before soed saw it synchronised, it cannot know.
        station.signal(signal.SIGSTOP)
        early = len(self.contacts.edges)
        self.contacts.move()
        set_synchronised(True)
        station.signal(signal.SIGCONT)
        self.become("synced")
        station.stop()
        away = len(self.contacts.edges)
        self.contacts.move()
        station.start()

        changes = self.contacts.assert_each_once(self, station)
        self.assertEqual({index: changes[index]["clock"] for index in self.expected}, self.expected)
        self.assertNotEqual(changes[early]["clock"], "synced")
        self.assertEqual((changes[away]["clock"], changes[-1]["clock"]), ("unknown", "synced"))
        self.assertIn(changes[-1]["clock_error_us"], range(250, 10**6))
