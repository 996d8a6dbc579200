# SPDX-License-Identifier: GPL-2.0-or-later
"""A store of readings made by soectl replay, and its reports."""

import csv
import datetime
import io
import os
import tempfile
import unittest
from pathlib import Path

from harness.host import SOECTL
from harness.process import json_lines, run


def instant(text):
    """Seconds since the epoch of an ISO time, which is UTC unless it has an offset."""
    time = datetime.datetime.fromisoformat(text)
    return time.replace(tzinfo=time.tzinfo or datetime.timezone.utc).timestamp()


def series(tag, start, values, step_s=60):
    return [(instant(start) + index * step_s, tag, value) for index, value in enumerate(values)]


def trace_of(readings):
    """Each is a time in seconds, a column and a value."""
    tags, rows, text = list(dict.fromkeys(tag for _, tag, _ in readings)), {}, io.StringIO()
    for time, tag, value in readings:
        rows.setdefault(time, {})[tag] = value
    csv.writer(text).writerows([["Time [s]", *tags]] + [
        [f"{time:.3f}", *(row.get(tag, "") for tag in tags)] for time, row in sorted(rows.items())])
    return text.getvalue()


def noon_zone():
    """A zone in which no day ends while a test runs."""
    return f"TST{datetime.datetime.now(datetime.timezone.utc).hour - 12}"


def pick(rows, *names):
    return [tuple(row.get(name) for name in names) for row in rows]


class Substation(unittest.TestCase):
    """self.zone is the local time of whatever runs next."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.store = self.folder / "store"
        self.zone = "UTC"

    def execute(self, *command, env=(), **options):
        return run(*command, env={**os.environ, "TZ": self.zone, **dict(env)}, **options)

    def record(self, points, readings, *options):
        (self.folder / "points.csv").write_text(points)
        (self.folder / "trace.csv").write_text(trace_of(readings))
        self.execute(SOECTL, "replay", self.folder / "trace.csv", "--store", self.store, "-n", 0,
                     "--points", self.folder / "points.csv", *options)

    def report(self, *arguments, **options):
        return self.execute(SOECTL, "report", *arguments, "--store", self.store, **options)

    def rows(self, *arguments):
        return json_lines(self.report(*arguments, "--format", "json").stdout)

    def lines(self, *arguments):
        return self.report(*arguments, "--format", "csv").stdout.splitlines()
