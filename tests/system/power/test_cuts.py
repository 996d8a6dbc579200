# SPDX-License-Identifier: GPL-2.0-or-later
"""QEMU is killed in the middle of a storm, and the same disk is booted again."""

import contextlib
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness.process import CHECKOUT, Background, json_lines, wait_until
from harness.station import table
from harness.trace import MS, Trace, utc_ns

CUTS = int(os.environ.get("SOE_POWER_CUTS", 2))
TAGS = [f"P{line}" for line in range(15)]
POINTS = table("tag,card,line,debounce_ms",
               [(tag, "c0", line, 0) for line, tag in enumerate([*TAGS, "HELD"])])

# The next boot takes its time from the host again, and so finds the clock a day behind.
SET_UP = """
    date --set=tomorrow >&2
    cp /mnt/share/points.csv /etc/soe/points.csv
    sync
    soectl reload >&2
"""
REPORT = """
    soectl note "all is stored" >&2
    soectl verify >&2
    soectl events --format json >/mnt/share/events.json
"""
STORM = """
    soectl watch --format json --after 0 &
    soectl simulate /mnt/share/trace.csv >&2
    wait
"""


def storm():
    """HELD goes off-normal first and stays so. Every line is back at rest after a boot."""
    trace = Trace(["HELD", *TAGS]).move("HELD", MS)
    for index in range(20000):
        trace.move(TAGS[index % len(TAGS)], (index + 1) * 3 * MS)
    return trace


def of_kind(kind, events):
    return [event for event in events if event["kind"] == kind]


class PowerCuts(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="soe-test.")))
        self.trace = storm()
        (self.folder / "points.csv").write_text(POINTS)
        (self.folder / "trace.csv").write_text(str(self.trace))

    @contextlib.contextmanager
    def boot(self, script):
        """Leaving the context cuts the power."""
        with Background(CHECKOUT / "tests/vm/run", "--disk", self.folder / "disk.img", "--share",
                        self.folder, "--", "sh", "-ec", script) as guest:
            try:
                yield guest
            finally:
                guest.process.terminate()
                guest.wait()

    def cut_during_storm(self, script, number, changes):
        """Returns all that a client had seen."""
        def seen():
            self.assertIsNone(guest.process.poll(), guest.stderr)
            return json_lines(guest.stdout)

        with self.boot(script + STORM) as guest:
            # tests/vm/run has a time limit of its own for building and booting.
            while not seen():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    guest.process.wait(0.2)
            wait_until("the storm", seen, lambda events: changes < sum(
                event["boot"] == number for event in of_kind("change", events)))
            guest.process.terminate()
            guest.wait()
            return json_lines(guest.stdout)

    def assert_survived(self, seen, number):
        """number is of the boot that was cut."""
        stored = json_lines((self.folder / "events.json").read_text())
        self.assertEqual(sorted(stored, key=lambda event: event["id"])[:len(seen)], seen)

        played = [event for event in of_kind("change", stored)
                  if event["boot"] == number and not event["quality"]]
        expected = self.trace.changes[:len(played)]
        self.assertEqual([(event["tag"], event["value"]) for event in played],
                         [(change.tag, change.value) for change in expected])

        after = [event for event in stored if event["boot"] == number + 1]
        [gap] = of_kind("gap", after)
        self.assertEqual((gap["cause"], gap["alarm"]), ("unclean-reboot", True))
        self.assertIn(utc_ns(gap["since"]) - utc_ns(played[-1]["time"]), range(10**10))
        if number == 1:
            [step] = of_kind("clock", after)
            self.assertEqual((step["action"], step["old_time"]), ("step", gap["since"]))
            self.assertLess(step["new_time"], step["old_time"])

        levels = {event["tag"]: event["value"] for event in played}
        self.assertEqual(sorted((event["tag"], event["value"], event["quality"])
                                for event in of_kind("change", after)),
                         sorted((tag, 0, ["inferred"]) for tag in levels if levels[tag]))

    def test_what_a_client_saw_is_there_and_the_rest_is_owned_up_to(self):
        generator, seen = random.Random(1), None
        for number in range(1, CUTS + 1):
            latest = self.cut_during_storm(REPORT if seen else SET_UP, number,
                                           generator.randrange(100, 600))
            if seen:
                self.assert_survived(seen, number - 1)
            seen = latest
        with self.boot(REPORT) as guest:
            self.assertEqual(guest.process.wait(), 0, guest.stderr)
        self.assert_survived(seen, CUTS)
