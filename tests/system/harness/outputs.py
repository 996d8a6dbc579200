# SPDX-License-Identifier: GPL-2.0-or-later
"""A folder with a store that a replay made, and other people's readers for what soectl writes."""

import csv
import io
import os
import tempfile
import unittest
from pathlib import Path

from harness.host import SOECTL
from harness.process import run


def csv_text(*rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def csv_rows(text):
    return list(csv.reader(io.StringIO(text)))


def sigrok_levels(path):
    """For each channel of a VCD file, its first level and the samples at which it changes."""
    shown = run("sigrok-cli", "-I", "vcd", "-i", path, "--show").stdout
    names = [line[2:].removesuffix(": logic") for line in shown.splitlines() if line[:2] == "- "]
    text = run("sigrok-cli", "-I", "vcd", "-i", path, "-O", "csv").stdout
    samples = [row for row in csv_rows(text) if row and set(row) <= {"0", "1"}]
    return {name: (int(levels[0]), [n for n in range(1, len(levels)) if levels[n] != levels[n - 1]])
            for name, levels in zip(names, zip(*samples))}


class OutputTest(unittest.TestCase):
    """Files go to self.out, which starts empty. The store is "store"."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="soe-test.")))
        self.out = self.folder / "out"
        self.out.mkdir()
        self.env = {"PATH": os.defpath, "TZ": "America/New_York", "TERM": "xterm"}

    def soectl(self, *arguments, **options):
        return run(SOECTL, *arguments, cwd=self.folder, env=self.env, **options)

    def stored(self, *arguments, **options):
        return self.soectl(*arguments, "--store", "store", **options)

    def record(self, points, trace, start="2026-03-01T15:31:00Z"):
        (self.folder / "points.csv").write_text(points)
        (self.folder / "trace.csv").write_text(str(trace))
        self.stored("replay", "trace.csv", "--points", "points.csv", "--start", start, "-n", 0)

    def files(self):
        return sorted(path.name for path in self.out.iterdir())
