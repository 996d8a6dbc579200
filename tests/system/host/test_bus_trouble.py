# SPDX-License-Identifier: GPL-2.0-or-later
"""A bus that stalls or dies, and clients that misbehave. faults/test_bus.py has the system bus."""

import signal
import unittest

from harness.faults import FLOOD, HOARD, FaultStation, Watch, stored_changes, toggling
from harness.process import process_figure, wait_until, wait_until_idle
from harness.station import ROOT, table
from harness.trace import MS, US, assert_recorded

# Stands in for a soed that is too busy for the first three calls.
BUSY = """
from gi.repository import Gio, GLib

calls = []

def answer(*arguments):
    calls.append(arguments[-1])
    if len(calls) <= 3:
        calls[-1].return_dbus_error("org.freedesktop.DBus.Error.LimitsExceeded", "busy")
    else:
        print("done", arguments[-2].unpack()[0], flush=True)
        calls[-1].return_value(None)

bus = Gio.bus_get_sync(Gio.BusType.SESSION)
node = Gio.DBusNodeInfo.new_for_xml('''<node><interface name="io.soe1.Recorder">
    <method name="Silence"><arg type="s"/></method></interface></node>''')
bus.register_object("/io/soe1", node.interfaces[0], answer)
Gio.bus_own_name_on_connection(bus, "io.soe1", 0, lambda *_: print("ready", flush=True))
GLib.MainLoop().run()
"""


class Trouble(unittest.TestCase):
    def wait_for_storm(self, station, trace):
        wait_until("the storm to be stored", lambda: station.json("--store", "state", "status"),
                   lambda status: status[0]["last_id"] > len(trace.changes))
        changes = wait_until("its end", lambda: stored_changes(station, "state"),
                             lambda changes: len(changes) >= len(trace.changes))
        assert_recorded(self, changes, trace.changes)
        return changes

    def play_unasked(self, station, trace):
        station.load(trace)
        station.signal(signal.SIGHUP)
        return self.wait_for_storm(station, trace)

    def test_a_bus_that_has_stopped_holds_up_neither_recording_nor_exit(self):
        """Its signals are more than the largest socket buffer holds."""
        station = self.enterContext(FaultStation(
            f"tag,card,line,debounce_ms,description\nA,bay,0,0,{'x' * 1000}\n"))
        station.bus_daemon.process.send_signal(signal.SIGSTOP)
        self.play_unasked(station, toggling(15000, 10 * US))
        self.assertEqual(station.stop(), 0)

    def test_a_bus_that_dies_and_comes_back(self):
        station = self.enterContext(FaultStation())
        watch = Watch(station)
        station.bus_daemon.process.kill()
        station.bus_daemon.wait()
        changes = self.play_unasked(station, toggling(100, MS))
        station.start_bus()
        self.assertEqual(watch.changes(changes[-1]), changes)
        station.soectl("ack", "A")

    def test_a_stalled_client_catches_up_on_signals_that_were_dropped(self):
        station = self.enterContext(FaultStation(bus_limits={"max_outgoing_bytes": 100000}))
        watch = Watch(station)
        watch.stall()
        changes = self.wait_for_storm(station, station.play(toggling(10000, 50 * US)))
        wait_until("dropped signals", lambda: "full message queue" in station.bus_daemon.stderr)
        watch.resume()
        self.assertEqual(watch.changes(changes[-1]), changes)

    def test_a_stalled_client_does_not_silence_soed_for_the_others(self):
        """What waits for that client counts against the sender, which is then no longer read."""
        station = self.enterContext(FaultStation(bus_limits={"max_incoming_bytes": 2000000,
                                                             "max_outgoing_bytes": 2000000}))
        stalled, other = Watch(station), Watch(station)
        stalled.stall()
        trace = station.play(toggling(20000, 50 * US))
        # A call of ours would tell the bus that the old connection has gone; soed must do that.
        wait_until("soed to be back", lambda: "Serving" in station.daemon.stderr.partition(
            "connecting anew")[2])
        changes = self.wait_for_storm(station, trace)
        self.assertEqual(other.changes(changes[-1]), changes)
        self.assertLessEqual(station.daemon.stderr.count("another soed has it"), 2)

    def test_a_client_that_floods_and_never_reads(self):
        station = self.enterContext(FaultStation(bus_limits={"max_outgoing_bytes": 1000000}))
        trace = station.play(toggling(2000, MS))
        flood = station.background(*FLOOD, "user", 10**9)
        wait_until("the flood", lambda: flood.stdout)
        self.wait_for_storm(station, trace)
        self.assertIsNone(flood.process.poll())
        self.assertLess(process_figure(station.pid, "RssAnon"), 64 * 1024)
        flood.process.kill()
        station.soectl("ack", "A")

    def test_what_sd_bus_answers_by_itself_is_refused_while_the_bus_takes_no_replies(self):
        """The replies to 300 calls are more than the largest socket buffer and the queue hold."""
        station = self.enterContext(FaultStation(
            table("tag,card,line,description", [(f"P{n}", "bay", n, "x" * 1000) for n in range(40)])
            + "A,bay,40\n", bus_limits={"max_incoming_bytes": 1000000,
                                        "max_replies_per_connection": 1000}))
        objects = [ROOT, "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"]
        nodes = [f"{ROOT}/point", "org.freedesktop.DBus.Introspectable", "Introspect"]
        client = station.background(*HOARD, *objects * 300, *nodes)
        wait_until("the calls", lambda: client.stdout)
        wait_until_idle(station.pid, station.bus_daemon.process.pid)
        client.process.send_signal(signal.SIGUSR1)
        self.assertEqual(client.wait(), 0)

        answers = client.stdout.splitlines()[1:]
        self.assertEqual([answers[0], *answers[-2:]],
                         ["ok", *["org.freedesktop.DBus.Error.LimitsExceeded"] * 2])
        for call in (objects, nodes):
            station.busctl("call", *call)

    def test_soectl_asks_again_when_soed_is_too_busy(self):
        station = self.enterContext(FaultStation())
        station.stop()
        busy = station.background("/usr/bin/python3", "-c", BUSY)
        wait_until("the stand-in", lambda: busy.stdout)
        station.soectl("silence", "-m", "once")
        self.assertEqual(busy.stdout, "ready\ndone once\n")
