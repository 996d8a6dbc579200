# SPDX-License-Identifier: GPL-2.0-or-later
"""A running soed with its files, as its clients see it: the same on the host and in the guest."""

import contextlib
import json
import os
import tempfile
import time
from pathlib import Path

from harness.process import Background, json_lines, run, wait_until

NAME, ROOT = "io.soe1", "/io/soe1"
RECORDER = "io.soe1.Recorder"


def table(header, rows):
    """A point list."""
    return "".join(",".join(map(str, row)) + "\n" for row in [[header], *rows])


def fields(record, *names):
    return tuple(record.get(name) for name in names)


class Station(contextlib.ExitStack):
    """Use as "station = self.enterContext(...)", which cleans up after the test."""

    bus = None  # "system" or "session"
    configuration = None  # the folder of soed.conf and points.csv
    soectl_path = "soectl"
    pid = None

    def __init__(self):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="soe-test.")))
        self.options = {}  # of subprocess, for whatever talks to soed

    def write(self, name, content):
        path = self.folder / name
        path.write_text(str(content))
        return path

    def write_points(self, points):
        (self.configuration / "points.csv").write_text(points)

    def run(self, *command, **options):
        return run(*command, **(self.options | options))

    def background(self, *command):
        return self.enter_context(Background(*command, **self.options))

    def soectl(self, *arguments, **options):
        return self.run(self.soectl_path, "--bus", self.bus, *arguments, **options)

    def soectl_background(self, *arguments):
        return self.background(self.soectl_path, "--bus", self.bus, *arguments)

    def json(self, *arguments, **options):
        return json_lines(self.soectl(*arguments, "--format", "json", **options).stdout)

    def events(self, *filters, after_id=0):
        return [event for event in self.json("events", *filters) if event["id"] > after_id]

    def wait_for_events(self, count, *filters, after_id=0):
        return wait_until(f"{count} events with {' '.join(filters)}",
                          lambda: self.events(*filters, after_id=after_id),
                          lambda events: len(events) >= count)

    def wait_for_changes(self, count, after_id=0):
        return self.wait_for_events(count, "--kind", "change", after_id=after_id)

    def sync(self, ahead_ns=0):
        """Returns once all edges up to now, and that much later, have their events stored."""
        moment_ns = time.monotonic_ns() + ahead_ns
        wait_until("the log to be complete", lambda: self.call("Sync")[0] > moment_ns)

    def alarms(self):
        """The summary in its order, as "TAG STATE", or "TAG/TYPE STATE" for a point's others."""
        def name(tag, kind):
            return tag if kind == "state" or tag.startswith("soe.") else f"{tag}/{kind}"

        return [f"{name(alarm['tag'], alarm['type'])} {alarm['state']}"
                for alarm in self.json("alarms")]

    def busctl(self, verb, *arguments, **options):
        bus = "--user" if self.bus == "session" else "--system"
        return self.run("busctl", bus, "--json=short", verb, NAME, "--", *arguments, **options)

    def call(self, method, *arguments):
        """Arguments are as busctl takes them: the signature, then the values."""
        return json.loads(self.busctl("call", ROOT, RECORDER, method, *arguments).stdout)["data"]

    def property(self, name, point=None, card=None):
        path, interface = ROOT, RECORDER
        if point:
            path, interface = f"{ROOT}/point/{point}", "io.soe1.Point"
        if card:
            path, interface = f"{ROOT}/card/{card}", "io.soe1.Card"
        return json.loads(self.busctl("get-property", path, interface, name).stdout)["data"]

    def gdbus(self, verb, *arguments, path=ROOT, **options):
        return self.run("gdbus", verb, f"--{self.bus}", "--dest", NAME, "--object-path", path,
                        *arguments, **options)

    def signal(self, number):
        os.kill(self.pid, number)
