# SPDX-License-Identifier: GPL-2.0-or-later
"""Points from device profiles, and the columns of measurements in soectl's edits."""

import csv
import unittest

import openpyxl
from harness.panel import Panel
from harness.process import CHECKOUT

WIRED = "tag,card,line,Unit,Scale\nA,bay,0,Boiler 2,n/a\n"


class Profiles(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(Panel(WIRED, A=0))
        self.station.write("abb.csv", (CHECKOUT / "profiles/abb-dpu2000r.csv").read_text())
        settings = (self.station.folder / "soed.conf").read_text()
        self.station.write("soed.conf", settings + "[card f1]\ndriver = modbus\n"
                           "host = 127.0.0.1\nprofile = abb.csv\n")
        self.station.soectl("reload")

    def points(self):
        return {point["tag"]: point for point in self.station.json("points")}

    def saved(self):
        text = (self.station.folder / "points.csv").read_text(encoding="utf-8-sig")
        return {row["tag"]: row for row in csv.DictReader(text.splitlines())}

    def test_init_gives_a_point_for_every_signal(self):
        self.assertEqual(self.station.soectl("points", "init", "--yes").stderr, "")
        self.station.soectl("reload")
        points = self.points()
        self.assertEqual(sum(point["card"] == "f1" for point in points.values()), 36)
        self.assertEqual(points["f1-Van"]["role"], "voltage")
        self.assertEqual(points["A"]["line"], "0")

    def test_points_are_added_by_signal_and_by_formula(self):
        self.station.soectl("point", "add", "F1-IA", "card=f1", "signal=Ia", "high=440")
        self.station.soectl("point", "add", "KA", "formula={F1-IA} / 1000", "unit=kA")
        self.assertEqual(self.points()["F1-IA"]["description"], "Phase A current")
        self.assertIn("cycle: KA -> KA", self.station.refusal("point", "set", "KA", "formula=KA"))
        self.assertIn("it has: Ia,", self.station.refusal("point", "set", "F1-IA", "signal=Ix"))
        self.assertEqual([row["Unit"] for row in self.saved().values()], ["Boiler 2", "", "kA"])

    def test_a_workbook_brings_registers_and_leaves_the_contacts_their_columns(self):
        book = openpyxl.Workbook()
        for row in (["tag", "Card", "Line", "Type", "Register", "Offset", "Low", "Format"],
                    ["A", "bay", 0, None, None, None, None, "#REF!"],
                    ["OIL", "f1", None, "analog", 30012, 0.125, -5, "s16"]):
            book.active.append(row)
        book.save(path := self.station.folder / "io.xlsx")
        self.station.soectl("points", "import", path, "--yes")
        saved = self.saved()
        self.assertEqual(list(self.points()), ["A", "OIL"])
        self.assertEqual((saved["A"]["Unit"], saved["A"]["Scale"]), ("Boiler 2", "n/a"))
        self.assertEqual([saved["OIL"][column] for column in ("Register", "Offset", "Low")],
                         ["30012", "0.125", "-5"])
