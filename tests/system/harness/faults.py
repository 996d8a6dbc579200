# SPDX-License-Identifier: GPL-2.0-or-later
"""What the tests of faults share."""

import re
import signal
from pathlib import Path

from harness.host import HostStation
from harness.process import json_lines, wait_until
from harness.trace import Trace, assert_recorded

# With no debounce each edge is a change.
POINTS = "tag,card,line,debounce_ms\nA,bay,0,0\n"
FLOOD = ["python3", "-c", Path(__file__).with_name("flood.py").read_text()]
HOARD = ["python3", "-c", Path(__file__).with_name("hoard.py").read_text()]


def toggling(count, period_ns):
    trace = Trace("A")
    for index in range(1, count + 1):
        trace.move("A", index * period_ns)
    return trace


def wait_for_store(station, failing):
    wait_until("the store to fail" if failing else "the store to recover",
               lambda: station.property("Provisional") == failing)


def alarm_states(station):
    return {alarm["tag"]: alarm["state"] for alarm in station.json("alarms")}


def gap_causes(station):
    return [gap["cause"] for gap in station.events("--kind", "gap")]


def stored_changes(station, folder):
    """Read without soed or the bus."""
    return station.json("--store", folder, "events", "--kind", "change")


class Watch:
    """soectl watch, from the first event on."""

    def __init__(self, station):
        self.client = station.soectl_background("watch", "--format", "json", "--after", 0)
        wait_until("watch to begin", lambda: self.client.stdout)

    def stall(self):
        self.client.process.send_signal(signal.SIGSTOP)

    def resume(self):
        self.client.process.send_signal(signal.SIGCONT)

    def changes(self, last=None):
        """Waits until that event has been shown."""
        if last:
            mark = re.compile(rf'^{{"id":{last["id"]},.*"{last["store_id"]}".*\n', re.MULTILINE)
            wait_until("watch to catch up", lambda: self.client.stdout, mark.search)
        return [event for event in json_lines(self.client.stdout) if event["kind"] == "change"]


class FaultStation(HostStation):
    """Has one card, which is idle until play(). soed runs under the command in wrapper."""

    def __init__(self, points=POINTS, settings="", wrapper=(), bus_limits=()):
        self.more_settings, self.wrapper, self.bus_limits = settings, wrapper, dict(bus_limits)
        self.plays = 0
        self.bus_daemon = None
        super().__init__(points)
        self.data = self.state / "data.mdb"

    def start_bus(self):
        limits = "".join(f'<limit name="{name}">{value}</limit>'
                         for name, value in self.bus_limits.items())
        settings = self.write("bus.conf", f"""<busconfig>
            <listen>{self.options["env"]["DBUS_SESSION_BUS_ADDRESS"]}</listen>{limits}
            <policy context="default">
              <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
            </policy></busconfig>""")
        self.bus_daemon = self.background("dbus-daemon", "--config-file", settings, "--nofork",
                                          "--print-address")
        wait_until("the bus to listen", lambda: self.bus_daemon.stdout)

    def soed_command(self, *arguments):
        return [*self.wrapper, *super().soed_command(*arguments)]

    def load(self, trace):
        """A trace begins when its card is given a new file."""
        self.plays += 1
        file = self.write(f"trace{self.plays}.csv", trace)
        self.write("soed.conf", "[station]\npoints = points.csv\n"
                   f"[card bay]\ndriver = trace\nfile = {file.name}\n{self.more_settings}")

    def start(self, trace=None):
        self.load(trace or Trace("A"))
        super().start()

    def play(self, trace):
        self.load(trace)
        self.soectl("reload")
        return trace

    def assert_records(self, test):
        """Whatever went before, it records now. Returns the changes."""
        last_id = self.property("LastId")
        trace = self.play(toggling(10, 10**6))
        changes = self.wait_for_events(len(trace.changes), "--kind", "change", "--tag", "A",
                                       after_id=last_id)
        assert_recorded(test, changes, trace.changes)
        return changes
