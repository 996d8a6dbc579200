# SPDX-License-Identifier: GPL-2.0-or-later
"""systemd's watchdog, and a journal that is flooded or stalled."""

import collections
import os
import re
import signal
import unittest
from pathlib import Path

from harness.contacts import LINES, POINTS, SETTINGS, Contacts
from harness.guest import STATE, GuestStation, systemctl
from harness.process import run, wait_until
from harness.trace import MS, Trace

DROP_IN = Path("/run/systemd/system/soed.service.d/watchdog.conf")
FLOOD_EVENTS = 5000


def unit_property(name, unit="soed"):
    return systemctl("show", "--value", f"--property={name}", unit)


class Watchdog(unittest.TestCase):
    def test_a_hung_daemon_is_restarted_and_loses_nothing(self):
        self.assertIn("\nWatchdogSec=", systemctl("cat", "soed"))
        DROP_IN.parent.mkdir(exist_ok=True)
        DROP_IN.write_text("[Service]\nWatchdogSec=6\n")
        self.addCleanup(systemctl, "daemon-reload")
        self.addCleanup(DROP_IN.unlink)
        systemctl("daemon-reload")
        station, contacts = self.enterContext(GuestStation(POINTS, SETTINGS)), Contacts()

        feeds = collections.defaultdict(set)

        def look():
            shown = systemctl("show", "--property=MainPID,WatchdogTimestampMonotonic", "soed")
            state = dict(line.split("=") for line in shown.splitlines())
            feeds[state["MainPID"]].add(state["WatchdogTimestampMonotonic"])
            return feeds[state["MainPID"]] - {"0"}

        # By process, as a host that stalls the guest for long enough makes any daemon look hung.
        wait_until("soed to feed it", look, lambda times: len(times) > 1)
        station.adopt(station.unit_state())

        contacts.move()
        station.signal(signal.SIGSTOP)
        contacts.move()
        station.wait_for_restart()
        contacts.assert_each_once(self, station)
        self.assertEqual(station.events("--kind", "start")[-1]["cause"], "unclean-stop")
        wait_until("the reason", lambda: "Watchdog timeout" in run("journalctl", "--unit=soed",
                                                                   "--lines=200").stdout)


class Journal(unittest.TestCase):
    def test_each_event_of_a_flood_is_copied_or_summed_up(self):
        """journald is stalled until all is stored, which therefore did not wait for it."""
        station = self.enterContext(GuestStation(POINTS, SETTINGS))
        trace = Trace([f"P{line}" for line in range(LINES)])
        # With twice the limit it is a flood however slowly journald reads.
        for index in range(2 * FLOOD_EVENTS + 1000):
            trace.move(f"P{index % LINES}", (index + 1) * MS // 4)
        journald = int(unit_property("MainPID", "systemd-journald"))
        os.kill(journald, signal.SIGSTOP)
        try:
            station.soectl("simulate", station.write("trace.csv", trace))
            wait_until("the store", lambda: station.property("LastId") > len(trace.changes) + LINES)
        finally:
            os.kill(journald, signal.SIGCONT)

        def entries():
            return run("journalctl", "--output=cat", "--output-fields=SOE_ID,SOE_COUNT,MESSAGE",
                       f"_SYSTEMD_INVOCATION_ID={station.invocation}",
                       "MESSAGE_ID=6361aa7fb4fc4087aec74e7c3e85ada9").stdout

        wait_until("word of the flood", lambda: "A flood of events" in entries())
        station.stop()
        [status] = station.json("--store", STATE, "status")
        last_id = status["last_id"]
        changes = station.soectl("--store", STATE, "events", "--kind", "change", "--format", "csv",
                                 "--columns", "tag,value").stdout.split()[1:]
        self.assertEqual(changes, [f"{change.tag},{change.value}" for change in trace.changes])

        def accounted():
            copied = run("journalctl", "--output=cat", "--output-fields=SOE_ID",
                         f"SOE_STORE_ID={status['store_id']}").stdout.split()
            ranges = re.findall(r"ids (\d+) to (\d+), were not copied", entries())
            return list(map(int, copied)), [number for first, last in ranges
                                            for number in range(int(first), int(last) + 1)]

        copied, summed_up = wait_until("the summary", accounted,
                                       lambda ids: last_id in ids[0] + ids[1])
        self.assertEqual(sorted(copied + summed_up), list(range(1, last_id + 1)))
        self.assertTrue(copied and summed_up)
