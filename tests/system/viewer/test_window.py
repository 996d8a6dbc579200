# SPDX-License-Identifier: GPL-2.0-or-later
"""The window as a whole: its link with soed through every kind of absence, polkit, and its keys."""

import os
import re
import shutil
import signal
import unittest

from harness.faults import FaultStation, toggling
from harness.panel import Panel
from harness.process import run, wait_until
from harness.station import table
from harness.trace import MS, US, Trace
from harness.viewer import HEIGHT, VIEWER, WIDTH, Viewer

POINTS = int(os.environ.get("SOE_POINTS", 200))
PAGES = ["Events", "Alarms", "Trip", "Points", "Station", "Reports", "Diagnostics"]
STALE = re.compile(r"^Everything shown is stale, as of \d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.$")

# Stands in for polkit. Each question waits, as for a password: USR1 refuses it and USR2 allows it.
POLKIT = """
import signal
from gi.repository import Gio, GLib

waiting = []

def ask(*arguments):
    _, action, _, flags, _ = arguments[-2].unpack()
    waiting.append(arguments[-1])
    print(action, "interactive" if flags & 1 else "silent", flush=True)

def answer(allowed):
    waiting.pop().return_value(GLib.Variant("((bba{ss}))", ((allowed, False, {}),)))
    return True

bus = Gio.bus_get_sync(Gio.BusType.SYSTEM)
node = Gio.DBusNodeInfo.new_for_xml('''<node>
    <interface name="org.freedesktop.PolicyKit1.Authority"><method name="CheckAuthorization">
    <arg type="(sa{sv})"/><arg type="s"/><arg type="a{ss}"/><arg type="u"/><arg type="s"/>
    <arg type="(bba{ss})" direction="out"/></method></interface></node>''')
bus.register_object("/org/freedesktop/PolicyKit1/Authority", node.interfaces[0], ask)
GLib.unix_signal_add(0, signal.SIGUSR1, answer, False)
GLib.unix_signal_add(0, signal.SIGUSR2, answer, True)
Gio.bus_own_name_on_connection(bus, "org.freedesktop.PolicyKit1", 0,
                               lambda *_: print("ready", flush=True))
GLib.MainLoop().run()
"""


class GuardedPanel(Panel):
    """Takes its private bus for the system bus, so soed asks polkit."""

    bus = "system"

    def start_bus(self):
        env = self.options["env"]
        env["DBUS_SYSTEM_BUS_ADDRESS"] = env["DBUS_SESSION_BUS_ADDRESS"]
        super().start_bus()

    def soed_command(self, *arguments):
        return super().soed_command("--bus", "system", *arguments)


class Framed(Viewer):
    """Looks at the header bar alone where it can, as a page takes long to read."""

    def start(self):
        super().start()
        self.tabs, self.corner = self.find(role="tab list"), self.find("Main Menu").parent

    def wait_for_count(self, words):
        return self.find(words, "button", self.corner)

    def wait_for_page(self, page):
        self.find(page, "tab", self.tabs, lambda tab: "selected" in tab.states)

    def show(self, page):
        self.press(page, "tab", self.tabs)
        self.wait_for_page(page)

    def wait_until_live(self, *texts):
        """Until the banner has gone, and each of these patterns is shown."""
        return self.until(f"a live window with {texts}", self.look, lambda tree: not tree.all(
            role="alert") and all(tree.all(re.compile(text), "label") for text in texts))


class Absences(unittest.TestCase):
    def assert_away(self, viewer, why):
        viewer.wait_for_count("Alarms not known")
        self.assertRegex(viewer.find(why, "label").parent.texts()[1], STALE)

    def assert_whole(self, viewer, station, *texts):
        """The page counts what it holds, and ids have no holes."""
        station.sync()
        return viewer.wait_until_live(f"^{station.property('LastId')} events$", *texts)

    def test_it_says_when_soed_is_away_and_catches_up(self):
        station = self.enterContext(FaultStation())
        station.stop()
        # As at a station, the bus of soed is not the desktop's, which takes all windows with it.
        desktop = station.background("dbus-daemon", "--session", "--nofork", "--print-address",
                                     f"--address=unix:path={station.folder}/desktop")
        wait_until("the desktop's bus", lambda: desktop.stdout)
        viewer = self.enterContext(Framed(station, "--bus", "system", env={
            "DBUS_SYSTEM_BUS_ADDRESS": station.options["env"]["DBUS_SESSION_BUS_ADDRESS"],
            "DBUS_SESSION_BUS_ADDRESS": desktop.stdout.strip()}))
        self.assertNotRegex(viewer.find("The recorder is not running").parent.texts()[1], STALE)
        station.start()
        self.assert_whole(viewer, station)
        viewer.wait_for_count("No alarms")

        # A restart, with events before the viewer has noticed.
        station.stop(signal.SIGKILL)
        self.assert_away(viewer, "The recorder is not running")
        viewer.screenshot("window-away")
        viewer.program.process.send_signal(signal.SIGSTOP)
        station.start(toggling(9, MS))
        station.wait_for_changes(9)
        viewer.program.process.send_signal(signal.SIGCONT)
        self.assert_whole(viewer, station)
        viewer.wait_for_count("1 alarm, 1 unacknowledged")

        # A soed that hangs holds nothing up, and cannot be told anything.
        station.signal(signal.SIGSTOP)
        for page in reversed(PAGES):
            viewer.show(page)
        viewer.show("Alarms")
        self.assert_away(viewer, "The recorder is not answering")
        self.assertFalse(viewer.find("Acknowledge A", "button").sensitive)
        station.signal(signal.SIGCONT)
        viewer.press("Acknowledge A")
        viewer.wait_for_count("1 alarm")
        viewer.show("Events")
        self.assert_whole(viewer, station)

        # The bus dies.
        station.bus_daemon.process.kill()
        station.bus_daemon.wait()
        self.assert_away(viewer, "The recorder cannot be reached")
        station.start_bus()
        viewer.wait_for_count("1 alarm")
        station.soectl("note", "from the old store")
        self.assert_whole(viewer, station, "from the old store")

        # Another store.
        station.stop()
        shutil.rmtree(station.state)
        station.start()
        station.soectl("note", "from the new store")
        tree = self.assert_whole(viewer, station, "from the new store")
        self.assertEqual(tree.all(re.compile("from the old store")), [])
        viewer.wait_for_count("No alarms")

        # A store that cannot be written.
        station.run("prlimit", "--fsize=0:", "--pid", station.pid)
        station.soectl("note", "held back")
        self.assertIn(str(station.state),
                      viewer.find("Events are not being stored").parent.texts()[1])
        station.run("prlimit", "--fsize=unlimited:", "--pid", station.pid)
        viewer.wait_until_live("held back")

    def test_it_makes_up_for_dropped_signals_and_for_what_retention_took(self):
        station = self.enterContext(FaultStation(
            f"tag,card,line,debounce_ms,description,alarm_text\nA,bay,0,0,{'x' * 1000},TRIPPED\n",
            "[store]\nmax_size = 4M\n", bus_limits={"max_outgoing_bytes": 20000}))
        viewer = self.enterContext(Framed(station))
        self.assert_whole(viewer, station)

        viewer.press("Pause")
        viewer.find("Paused", "label")
        seen = station.property("LastId")
        viewer.program.process.send_signal(signal.SIGSTOP)
        station.play(toggling(451, 2 * MS))
        station.wait_for_changes(451)
        # Those fill the queue, but a soed that was held up sends them all in one signal.
        station.soectl("note", "dropped")
        wait_until("dropped signals", lambda: "full message queue" in station.bus_daemon.stderr)
        viewer.program.process.send_signal(signal.SIGCONT)
        viewer.press(f"{station.property('LastId') - seen} New Events")
        viewer.wait_for_count("1 alarm, 1 unacknowledged")
        viewer.show("Points")
        viewer.find("TRIPPED", "label")

        viewer.show("Events")
        station.soectl("note", "pruned")
        viewer.wait_until_live("pruned")
        viewer.program.process.send_signal(signal.SIGSTOP)
        seen = station.property("LastId")
        station.play(toggling(50000, 10 * US))
        station.sync(50000 * 10 * US)
        wait_until("retention", lambda: station.property("FirstId") > seen + 1000)
        station.soectl("note", "kept")
        viewer.program.process.send_signal(signal.SIGCONT)
        self.assertEqual(viewer.wait_until_live("kept").all(re.compile("pruned")), [])


class Window(unittest.TestCase):
    def test_polkit_may_take_its_time_and_a_refusal_is_put_in_words(self):
        station = self.enterContext(GuardedPanel("tag,card,line\nA,bay,0\n", A=0))
        polkit = station.background("/usr/bin/python3", "-c", POLKIT)
        wait_until("the stand-in", lambda: polkit.stdout)
        station.move(A=1)
        viewer = self.enterContext(Framed(station))

        def acknowledge(times):
            viewer.wait_for_count("1 alarm, 1 unacknowledged").act()
            viewer.press("Acknowledge A")
            wait_until("the question", lambda: polkit.stdout.splitlines()[1:],
                       lambda lines: lines == ["io.soe1.acknowledge interactive"] * times)

        acknowledge(1)
        viewer.show("Points")
        polkit.process.send_signal(signal.SIGUSR1)
        viewer.find(re.compile("^You are not allowed to do that"), "label")
        viewer.screenshot("window-refused")
        viewer.press("Close", within=viewer.look().children[-1])
        self.assertEqual(station.alarms(), ["A unacknowledged"])
        acknowledge(2)
        polkit.process.send_signal(signal.SIGUSR2)
        viewer.wait_for_count("1 alarm")
        self.assertEqual(station.alarms(), ["A acknowledged"])

    def test_a_large_station_by_keyboard_on_a_small_screen(self):
        tags = [f"P{number}" for number in range(POINTS)]
        station = self.enterContext(FaultStation())
        station.stop()
        station.write_points(table("tag,card,line,debounce_ms",
                                   [(tag, "bay", line, 0) for line, tag in enumerate(tags)]))
        station.start(Trace(tags))
        viewer = self.enterContext(Framed(station))
        viewer.wait_for_count("No alarms")
        trace = Trace(tags)
        for index, tag in enumerate(tags):
            trace.move(tag, MS + index * 10 * US)
        station.play(trace)
        viewer.wait_for_count(f"{POINTS} alarms, {POINTS} unacknowledged")

        for number, page in enumerate(PAGES, 1):
            viewer.key(f"alt+{number}")
            viewer.wait_for_page(page)
            viewer.wait_for_count(f"{POINTS} alarms, {POINTS} unacknowledged")
            width, height = viewer.size()
            self.assertTrue(width <= WIDTH and height <= HEIGHT, f"{page}: {width} x {height}")

        viewer.key("ctrl+question")
        viewer.find("Go to a page", "label")
        viewer.focus()
        viewer.screenshot("window-shortcuts")
        viewer.key("Escape")
        viewer.wait_gone("Go to a page")
        viewer.focus()
        viewer.key("F10")
        viewer.find("Dark Style", within=viewer.corner)
        viewer.key("Down", "Down", "Return")
        settings = station.folder / "home/.config/soe/viewer.ini"
        viewer.wait_gone("Dark Style", within=viewer.corner)
        self.assertEqual(viewer.quit(), 0)
        self.assertIn("style=dark\n", settings.read_text())

    def test_options_need_no_display(self):
        def viewer(*arguments, status=0):
            return run(VIEWER, *arguments, status=status, env={})

        self.assertRegex(viewer("--version").stdout, r"^soe-viewer \d+\.\d+\.\d+\n$")
        self.assertIn("--bus system|session", viewer("--help").stdout)
        self.assertIn("system or session", viewer("--bus", "tram", status=2).stderr)
        for wrong in ("--colour", "events"):
            self.assertIn("--help", viewer(wrong, status=2).stderr)
