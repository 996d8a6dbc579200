# SPDX-License-Identifier: GPL-2.0-or-later
"""What the manual offers to those who write a client."""

import os
import shutil
import signal
import tempfile
import unittest
from datetime import datetime
from pathlib import Path

from harness.host import HostStation
from harness.process import CHECKOUT, run, wait_until
from harness.trace import MS, Trace

EXAMPLES = CHECKOUT / "docs/examples/clients"


def as_printed(events):
    def time_ns(text):
        return f"{int(datetime.fromisoformat(text[:19] + 'Z').timestamp())}{text[20:29]}"

    return [f"{event['id']} {time_ns(event['time'])} {event['kind']} {event.get('tag', '')} "
            f"{event.get('state', '')}" for event in events]


class Examples(unittest.TestCase):
    def test_they_follow_the_log_through_a_stall_a_restart_and_a_new_store(self):
        station = self.enterContext(HostStation("tag,card,line\nA,bay,0\n",
                                                bay=Trace.ticking("A", 5, 20 * MS)))
        clients = [station.background(shutil.copy(EXAMPLES / name, station.folder), "--session")
                   for name in ("follow.py", "follow.js")]

        def expect(changes, before=()):
            station.wait_for_changes(changes)
            station.sync(100 * MS)
            station.soectl("note", "so far")
            lines = [*before, *as_printed(sorted(station.events(), key=lambda event: event["id"]))]
            for client in clients:
                wait_until("the client", lambda: (client.stdout, client.stderr),
                           lambda said: lines[-1] in said[0] or client.process.poll() is not None)
                self.assertEqual((client.stdout.splitlines()[:len(lines)], client.stderr),
                                 (lines, ""))
            return lines

        def tell_clients(number):
            for client in clients:
                client.process.send_signal(number)

        expect(5)
        tell_clients(signal.SIGSTOP)
        station.stop()
        station.start()
        station.wait_for_changes(10)
        tell_clients(signal.SIGCONT)
        old = expect(10)

        # A stop would store one more event, which the clients might or might not get to read.
        station.stop(signal.SIGKILL)
        shutil.rmtree(station.state)
        station.start()
        expect(5, before=old)

    def test_the_page_shows_them_as_they_are(self):
        page = (CHECKOUT / "docs/clients.md").read_text()
        for name in ("follow.py", "follow.js"):
            code = (EXAMPLES / name).read_text().splitlines(keepends=True)[2:]
            self.assertIn("".join(code), page)
            self.assertLessEqual(len(code), 20)


class GeneratedCode(unittest.TestCase):
    def test_the_installed_interface_gives_code_that_compiles(self):
        root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        run("make", "-C", CHECKOUT, f"BUILD={os.environ.get('BUILD', 'build')}", f"DESTDIR={root}",
            "PREFIX=/usr", "install-programs")
        page = (CHECKOUT / "docs/clients.md").read_text()
        script = page.split("## Generated code")[1].split("```")[1].removeprefix("sh")
        done = run("sh", "-ec", script.replace("/usr/share", "usr/share"), cwd=root)
        self.assertEqual(done.stderr, "")
        self.assertIn("soe_recorder_call_read_events_sync", run("nm", root / "soe-bus.o").stdout)
