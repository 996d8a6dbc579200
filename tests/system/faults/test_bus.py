# SPDX-License-Identifier: GPL-2.0-or-later
"""Clients that stall and flood, and a restart of the system bus, under both of its daemons."""

import unittest
from pathlib import Path

from harness.contacts import LINES, SETTINGS, Contacts
from harness.faults import FLOOD, Watch, stored_changes
from harness.guest import STATE, GuestStation, systemctl
from harness.process import Background, run, wait_until
from harness.station import table

# Long texts and low limits, so that a few hundred events are more than the bus will keep.
POINTS = table("tag,card,line,debounce_ms,description",
               [(f"P{line}", "c0", line, 0, "x" * 1000) for line in range(LINES)])
LIMITS = Path("/etc/dbus-1/system.d/low-limits.conf")
UNIT = Path("/run/systemd/system/dbus.service")


def restart_bus():
    systemctl("restart", "dbus.service")


class Trouble:
    program = None
    complaint = None  # that it logs when it gives up on a client

    def setUp(self):
        LIMITS.parent.mkdir(parents=True, exist_ok=True)
        LIMITS.write_text('<busconfig><limit name="max_outgoing_bytes">300000</limit>'
                          '<limit name="max_connections_per_user">32</limit></busconfig>')
        self.addCleanup(restart_bus)
        self.addCleanup(LIMITS.unlink)
        restart_bus()

    def press(self, contacts):
        """soed may refuse much of the flood, so only events are sure to fill a queue in the end."""
        contacts.move(50 * LINES)
        return run("journalctl", "--quiet", f"--grep={self.complaint}", status=None).stdout

    def test_the_recording_loses_nothing(self):
        station, contacts = self.enterContext(GuestStation(POINTS, SETTINGS)), Contacts()
        self.assertIn(self.program, systemctl("show", "--property=ExecStart", "dbus.service"))
        watch = Watch(station)
        watch.stall()
        contacts.move(20 * LINES)
        with Background(*FLOOD, "system", 60, user="nobody", cwd="/") as flood:
            wait_until("the flood", lambda: flood.stdout)
            wait_until("the bus to give up on a client", lambda: self.press(contacts))
        watch.resume()
        # soed refuses listings until the bus has taken the replies that the flood left queued.
        wait_until("the bus to catch up", lambda: station.soectl("events", status=None),
                   lambda done: done.returncode == 0)
        changes = contacts.assert_each_once(self, station)
        self.assertEqual(watch.changes(changes[-1]), changes)

        systemctl("stop", "dbus.socket", "dbus.service")
        contacts.move()
        changes = wait_until("the store", lambda: stored_changes(station, STATE),
                             lambda changes: len(changes) >= len(contacts.edges))
        contacts.assert_match(self, changes)
        systemctl("start", "dbus.socket", "dbus.service")
        self.assertEqual(watch.changes(changes[-1]), changes)
        station.soectl("ack", "--all")
        self.assertEqual(int(station.unit_state()["MainPID"]), station.pid)


class Daemon(Trouble, unittest.TestCase):
    program, complaint = "dbus-daemon", "full message queue"


class Broker(Trouble, unittest.TestCase):
    program, complaint = "dbus-broker", "is being disconnected"

    def switch(self, change):
        systemctl("stop", "dbus.socket", "dbus.service")
        change()
        systemctl("daemon-reload")
        systemctl("start", "dbus.socket", "dbus.service")

    def setUp(self):
        self.switch(lambda: UNIT.symlink_to("/lib/systemd/system/dbus-broker.service"))
        self.addCleanup(self.switch, UNIT.unlink)
        super().setUp()
