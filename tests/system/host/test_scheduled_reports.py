# SPDX-License-Identifier: GPL-2.0-or-later
"""soe-report: what is due, what was missed, and what fails."""

import csv
import datetime
import os

import openpyxl

from harness.process import BUILD
from harness.substation import Substation, noon_zone, series

PROGRAM = BUILD / "bin/soe-report"


class Scheduled(Substation):
    def setUp(self):
        super().setUp()
        self.zone = noon_zone()
        hours_ahead = -int(self.zone[3:])
        self.today = datetime.datetime.now(
            datetime.timezone(datetime.timedelta(hours=hours_ahead))).date()
        self.state, self.out = self.folder / "state", self.folder / "out"
        self.out.mkdir()
        self.record("tag,type,unit,description\nT,analog,°C,Température\n", series(
            "T", f"{self.ago(70)} 12:00{hours_ahead:+03}:00", range(70, 0, -1), 86400))

    def ago(self, days):
        return self.today - datetime.timedelta(days)

    def work(self, settings, *arguments, source=None, **options):
        (self.folder / "soed.conf").write_text("[station]\nname = Test\n" + settings)
        return self.execute(PROGRAM, "--config", self.folder / "soed.conf", "--state", self.state,
                            *(source or ["--store", self.store]), *arguments, **options).stderr

    def maxima(self):
        """By file, which the trace makes the number of days ago."""
        return {path.name: [row["max"] for row in csv.DictReader(path.read_text().splitlines())]
                for path in self.out.iterdir()}

    def days(self, *ago):
        return {f"extremes-{self.ago(n)}.csv": [str(n)] for n in ago}

    @property
    def extremes(self):
        return f"[report extremes]\nformat = csv\nfolder = {self.out}\n"

    def test_it_starts_with_yesterday_and_makes_up_for_every_missed_day_once(self):
        self.work(self.extremes)
        self.assertEqual(self.maxima(), self.days(1))
        (self.state / "extremes.next").write_text(f"{self.ago(40)}\n")
        self.work(self.extremes)
        self.assertEqual(self.maxima(), self.days(*range(1, 41)))
        self.assertEqual(self.work(self.extremes), "")

    def test_what_is_beyond_the_limit_is_named(self):
        said = self.work(self.extremes + f"first = {self.ago(9)}\ncatch_up = 3\n")
        self.assertEqual(self.maxima(), self.days(1, 2, 3))
        self.assertIn(f"{self.ago(9)} to {self.ago(4)} are left out", said)

    def test_months(self):
        self.work(f"[report m]\nkind = extremes\nevery = month\nformat = xlsx\n"
                  f"first = {self.ago(70)}\n")
        months = sorted({str(self.ago(n))[:7] for n in range(71)})[:-1]
        files = sorted((self.state / "m").iterdir())
        self.assertEqual([path.name for path in files], [f"m-{month}.xlsx" for month in months])
        self.assertEqual([row[2] for path in files
                          for row in openpyxl.load_workbook(path).worksheets[0].values
                          if row[1:2] == ("T",) and row[2]],
                         list(range(70, self.today.day - 1, -1)))

    def test_a_failure_stays_owed_and_holds_up_no_other(self):
        settings = self.extremes + f"first = {self.ago(2)}\n[report history]\nformat = svg\n"
        self.out.rmdir()
        self.assertIn(f"Report extremes: {self.ago(2)}: {self.out}/",
                      self.work(settings, status=1))
        self.assertEqual(os.listdir(self.state / "history"), [f"history-{self.ago(1)}.svg"])
        self.out.mkdir()
        self.work(settings, source=["--bus", "session"], status=1,
                  env={"DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.folder}/no-bus"})
        self.assertEqual(self.maxima(), {})
        self.work(self.extremes)
        self.assertEqual(self.maxima(), self.days(1, 2))

    def test_a_place_in_the_future_or_damaged(self):
        self.state.mkdir()
        place = self.state / "extremes.next"
        place.write_text("2200-01-01\n")
        self.assertIn("clock has gone back", self.work(self.extremes))
        self.assertEqual(place.read_text(), f"{self.today}\n")
        place.write_text("")
        self.assertIn("is damaged", self.work(self.extremes, status=1))

    def test_a_device_gets_plain_pages(self):
        device = self.folder / "lp0"
        settings = f"[report daily]\nprinter = {device}\nfirst = {self.ago(2)}\n"
        self.assertIn("cannot print", self.work(settings, status=1))
        device.touch()
        self.work(settings)
        pages = device.read_bytes().decode("ascii").split("\f")
        self.assertEqual([f"\r\n{self.ago(n)}\r\n" in page for n, page in zip((2, 1, 0), pages)],
                         [True, True, False])
        self.assertIn("Temperature\r\n", pages[0])

    def test_a_queue_that_refuses_is_asked_again(self):
        """A script stands in for lp."""
        lp, env = self.folder / "lp", {"PATH": f"{self.folder}:{os.defpath}"}
        lp.write_text("#!/bin/sh\nexit 1\n")
        lp.chmod(0o755)
        settings = "[report daily]\nprinter = office\n"
        self.assertIn("queue office", self.work(settings, status=1, env=env))
        lp.write_text(f'#!/bin/sh\n(echo "$@"; cat) >>{self.out}/job\n')
        self.work(settings, env=env)
        self.assertRegex((self.out / "job").read_text(),
                         rf"(?s)^-s -d office -t daily-{self.ago(1)}\nDaily sheet.*T \(°C\)")

    def test_bad_settings_name_their_place(self):
        for settings, words in (
                ("[report]\n", "line 3.*write .report NAME"), ("[report ../x]\n", "letters"),
                ("[report x]\n", "line 3.*needs a kind"),
                ("[report daily]\n[report Daily]\n", "already on line 3"),
                ("[report daily]\nevery = week\n", "line 4, key every.*month"),
                ("[report daily]\nfoldr = /srv\n", "did you mean folder"),
                ("[report daily]\nfolder = srv\n", "full path"),
                ("[report daily]\nfirst = yesterday\n", "not a date"),
                ("[report daily]\nformat = svg\n", "no diagram"),
                ("[report daily]\nprinter = -h\n", "print queue"),
                ("[report daily]\nprinter = a\nformat = csv\n", "only .format = text"),
                ("[report daily]\nprinter = a\nfolder = /srv\n", "both"),
                ("[report energy]\ncolumns = totl\n", "did you mean total")):
            self.assertRegex(self.work(settings, "--check", status=1), words)
