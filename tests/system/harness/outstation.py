# SPDX-License-Identifier: GPL-2.0-or-later
"""A station that reports to a control centre, and the centre's view of it."""

import contextlib
import os
import shutil
import signal

from harness.nats_client import NatsError
from harness.panel import Panel
from harness.process import BUILD, Background, json_lines, run, wait_until

POINTS = "tag,card,line\nTRIP,bay,0\nDOOR,bay,1\n"


class Outstation(Panel):
    """A Panel with soe-uplink. The url is that of a Server, a Cluster or a Link.

    The uplink's lines go into [uplink], and the settings after it.
    """

    def __init__(self, name, url, points=POINTS, uplink="", settings="", start=True, **levels):
        self.name, self.uplink = name, None
        if points == POINTS:
            levels = {"TRIP": 0, "DOOR": 0} | levels
        super().__init__(points, f"[station]\nname = {name}\n[uplink]\nurl = {url}\n{uplink}\n"
                         f"{settings}", **levels)
        try:
            self.uplink_state = self.folder / "uplink"
            self.uplink_path = shutil.copy(BUILD / "bin/soe-uplink", self.folder)
            if start:
                self.start_uplink()
        except BaseException:
            self.close()
            raise

    def write(self, name, content):
        """In one step, as an uplink that is starting must not find soed.conf empty."""
        return super().write(f"{name}.new", content).replace(self.folder / name)

    def start_uplink(self, *arguments):
        self.uplink = self.background(self.uplink_path, "--bus", "session", "--config", "soed.conf",
                                      "--state", self.uplink_state, *arguments)

    def stop_uplink(self, number=signal.SIGTERM):
        """Returns the status."""
        self.uplink.process.send_signal(number)
        return self.uplink.wait()

    def begin(self, trace):
        """Starts to play a Trace, and returns at once."""
        self.played += 1
        path = self.write(f"bay{self.played}.csv", trace)
        self.write("soed.conf", f"[card bay]\ndriver = trace\nfile = {path}\n{self.settings}")
        self.soectl("reload")

    def wait_until_it_answers(self, client):
        """Requests have a thread of their own, which may be later than events and heartbeats."""
        def ping():
            with contextlib.suppress(NatsError):
                return client.request(f"soe.{self.name}.request.ping")
            return None

        wait_until(f"{self.name} to answer", ping)

    def wait_until_sent(self, client, token=None):
        """Until the centre has the event that is now the newest."""
        last_id = self.property("LastId")
        wait_until(f"event {last_id} of {self.name} at the centre",
                   lambda: client.last(f"soe.{token or self.name}.events"),
                   lambda message: message and message.json["id"] >= last_id)


class Fleet:
    """soectl fleet, on a machine that has no soed. The options follow each command."""

    def __init__(self, url, *options):
        self.arguments = ["--url", url, *options]
        self.options = {"env": {"PATH": os.defpath, "LANG": "C.UTF-8", "TZ": "UTC"}}

    def command(self, *arguments):
        return [BUILD / "bin/soectl", "fleet", *arguments, *self.arguments]

    def run(self, *arguments, **options):
        return run(*self.command(*arguments), **(self.options | options))

    def json(self, *arguments, **options):
        return json_lines(self.run(*arguments, "--format", "json", **options).stdout)

    def background(self, *arguments):
        return Background(*self.command(*arguments), **self.options)
