# SPDX-License-Identifier: GPL-2.0-or-later
"""The real timer and service of the reports, after days without them."""

import datetime
import os
import shutil
import time
import unittest
from pathlib import Path

from harness.cards import cards, points
from harness.guest import GuestStation, systemctl
from harness.process import run, wait_until

STATE, FOLDER = Path("/var/lib/soe-report"), Path("/srv/reports")
STAMP = Path("/var/lib/systemd/timers/stamp-soe-report.timer")
TIMER, SERVICE = "soe-report.timer", "soe-report.service"


class Timer(unittest.TestCase):
    def test_it_catches_up_in_its_sandbox_and_tells_of_a_failure(self):
        days = [datetime.date.today() - datetime.timedelta(n) for n in (3, 2, 1)]
        for path in (STATE, FOLDER):
            self.addCleanup(shutil.rmtree, path, ignore_errors=True)
        self.addCleanup(systemctl, "reset-failed", SERVICE, status=None)
        self.addCleanup(systemctl, "stop", TIMER)
        run("install", "-d", "-o", "soe-report", FOLDER)
        self.enterContext(GuestStation(
            points(["P000"]), cards("auto")
            + f"[report states]\nformat = xlsx\nfolder = {FOLDER}\nfirst = {days[0]}\n"
            + "[report daily]\nprinter = /dev/no-printer\n", simulated=["cards=1"]))
        STAMP.parent.mkdir(exist_ok=True)
        STAMP.touch()
        os.utime(STAMP, (time.time() - 3 * 86400,) * 2)

        systemctl("start", TIMER)
        wait_until("the service to fail", lambda: systemctl("is-active", SERVICE, status=None),
                   "failed".__eq__)
        self.assertEqual(sorted(os.listdir(FOLDER))[:3], [f"states-{day}.xlsx" for day in days])
        wait_until("the explanation", lambda: run("journalctl", "-x", "--unit", SERVICE).stdout,
                   lambda said: "cannot print on /dev/no-printer" in said
                   and "report was not written" in said)
