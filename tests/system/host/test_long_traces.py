# SPDX-License-Identifier: GPL-2.0-or-later
"""Traces far longer than usual, and those beyond the limits."""

import os
import resource

from harness.host import SOECTL
from harness.process import run
from harness.replays import Replays, comtrade

USUAL_ROWS = 30_000
# A leak of 8 bytes a row, or a file that is read whole, would take more than this.
SLACK_KIB = 1024


class LongTraces(Replays):
    def csv(self, rows):
        return self.write("t.csv", "Time [ms],A\n" + "".join(f"{n},{n % 2}\n" for n in range(rows)))

    def vcd(self, rows):
        head = "$timescale 1 ms $end $var wire 1 ! A $end $enddefinitions $end\n"
        return self.write("t.vcd", head + "".join(f"#{n} {n % 2}!\n" for n in range(rows)))

    def ascii(self, rows, form="ASCII"):
        return self.write_pair("t", *comtrade(["A"], [[n % 2] for n in range(rows)], form=form))

    def binary(self, rows):
        return self.ascii(rows, "BINARY")

    def fits(self, path, rows, kib):
        """Whether it is replayed with that much heap. The store is a file, and does not count."""
        done = run(SOECTL, "replay", path, "--debounce", 0, "-n", 1, "--columns", "id",
                   "--format", "csv", status=None,
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (kib << 10,) * 2))
        return done.returncode == 0 and done.stdout.split() == ["id", str(rows)]

    def test_ten_times_the_rows_need_no_more_memory(self):
        for make in (self.csv, self.vcd, self.ascii, self.binary):
            with self.subTest(make.__name__):
                path, low, high = make(USUAL_ROWS), 0, 32 << 10
                while high - low > SLACK_KIB / 4:
                    middle = (low + high) // 2
                    fits = self.fits(path, USUAL_ROWS, middle)
                    low, high = (low, middle) if fits else (middle, high)
                self.assertGreater(low, 0, "the limit has no effect")
                self.assertTrue(self.fits(make(10 * USUAL_ROWS), 10 * USUAL_ROWS, high + SLACK_KIB))

    def test_a_file_beyond_the_limit_is_refused_unread(self):
        for make, name, limit in ((self.csv, "t.csv", 16384), (self.vcd, "t.vcd", 16384),
                                  (self.ascii, "t.dat", 16384), (self.binary, "t.dat", 16384),
                                  (self.ascii, "t.cfg", 16)):
            path = make(2)
            os.truncate(self.folder / name, (limit << 20) + 1)
            self.assertIn(f"{name}: the file is larger than the limit of {limit} MiB",
                          self.refusal(path))

    def test_a_line_beyond_the_limit_is_refused(self):
        for make, name in ((self.csv, "t.csv"), (self.vcd, "t.vcd"), (self.ascii, "t.dat")):
            path = make(2)
            self.write(name, (self.folder / name).read_bytes() + b"1" * (2 << 20))
            self.assertIn("longer than the limit of 1048576 bytes", self.refusal(path))

    def test_too_many_files_or_points_are_refused(self):
        self.assertIn("limit of 256 traces", self.refusal(*[self.csv(2)] * 257))
        path = self.write_pair("wide", *comtrade([""] * 4097, [[0] * 4097]))
        self.assertIn("limit of 4096 points; choose some with a point list", self.refusal(path))
