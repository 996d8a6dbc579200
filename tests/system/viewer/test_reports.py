# SPDX-License-Identifier: GPL-2.0-or-later
"""The Reports and Diagnostics pages, held against soectl."""

import functools
import re
import signal
import unittest
from xml.etree import ElementTree

import openpyxl

from harness.demo import FIRST_OUT, DemoStation
from harness.panel import Panel
from harness.process import json_lines, run
from harness.viewer import Viewer

NASTY = "<b>&amp;_x"


class ReportsCase(unittest.TestCase):
    @functools.cached_property
    def page(self):
        return self.viewer.find("SoeReportsPage")

    @functools.cached_property
    def window(self):
        return self.page.ancestors()[-2]

    def focused(self):
        """Asks the widgets that were last seen, and looks anew only if it is none of them."""
        nodes = (self.window.those_that_are("focused")
                 or self.window.look().those_that_are("focused"))
        return [node.path for node in nodes]

    def choose(self, name, place):
        """By keyboard alone."""
        viewer = self.viewer
        row = viewer.find(name, "combo box", self.page)
        focus = [row.path] if "focused" in row.states else self.focused()
        while row.path not in focus:
            viewer.key("Tab")
            focus = viewer.until("the focus to move", self.focused, focus.__ne__)
        viewer.key("Return")
        viewer.find(role="list", within=row)
        viewer.key("Home", *["Down"] * place, "Return")
        viewer.wait_gone(role="list", within=row)

    def preview(self, pattern):
        return self.viewer.find(re.compile(pattern, re.DOTALL), "label", self.page).name

    def save(self, item, name, meanwhile=lambda: None):
        viewer, path = self.viewer, self.station.folder / name
        viewer.press("Save As", within=self.page)
        viewer.press(item, within=self.page)
        chooser = viewer.dialog("Save Report")
        viewer.fill("Name:", str(path), chooser)
        meanwhile()
        viewer.press("Save", within=chooser)
        viewer.until("the chooser to close", lambda: not viewer.windows("Save Report"))
        viewer.focus()
        return path

    def saved(self, item, name):
        path = self.save(item, name)
        self.viewer.until(f"{name} to be saved", path.exists)
        return path


class Demo(ReportsCase):
    """Each test goes on from the one before, in the order of their numbers."""

    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(DemoStation())
        cls.viewer = cls.enterClassContext(Viewer(cls.station, env={"GTK_PRINT_BACKENDS": "file"}))
        cls.viewer.fill_screen()
        cls.station.wait_for_trip()

    def test_1_diagnostics_has_all_that_the_doctor_finds(self):
        self.viewer.show("Diagnostics")
        self.viewer.find("1 Fault Found")

        def missing():
            """The page checks again by itself, as the disk or the clock may have changed."""
            shown = [re.sub(r"\d+", "#", text) for text in self.viewer.texts()]
            findings = self.station.json("doctor", status=1)
            self.assertGreater(len(findings), 5)
            return [text for finding in findings
                    for text in filter(None, (finding["finding"], finding.get("advice")))
                    if re.sub(r"\d+", "#", text) not in shown]

        self.viewer.until("every finding", missing, lambda texts: not texts)
        self.assertRegex(self.viewer.find(role="list item").name, "^Card: Fault. .*yard")
        self.viewer.screenshot("diagnostics")

    def test_2_every_kind_has_its_preview(self):
        self.viewer.show("Reports")
        kinds = re.search("one of: (.*)", self.station.soectl("report", "?", status=2).stderr)[1]
        self.viewer.screenshot("reports")
        for place, kind in enumerate(kinds.split(", ")):
            title = self.station.soectl("report", kind, "--format", "text").stdout.split("  ")[0]
            self.choose("Report", place)
            self.preview(rf"^{title} +Page 1\n.*Riverside unit 1")
        self.assertEqual(kind, "daily")

    def test_3_a_trip_is_saved_in_each_format(self):
        self.choose("Report", 5)
        self.preview(f"^Trip report.*{FIRST_OUT}")
        self.viewer.screenshot("reports-trip")
        self.assertEqual(self.saved("CSV Table…", "saved.csv").read_text().split("\n")[0],
                         self.station.soectl("report", "trip", "--format", "csv").stdout.split()[0])
        self.assertIn(FIRST_OUT, [row.get("tag") for row in json_lines(
            self.saved("JSON Lines…", "saved.json").read_text())])
        self.assertIn(FIRST_OUT, [cell for sheet in openpyxl.load_workbook(
            self.saved("Excel Workbook…", "saved.xlsx")) for row in sheet.values for cell in row])
        self.assertIn(FIRST_OUT, "".join(ElementTree.parse(
            self.saved("SVG Diagram…", "saved.svg")).getroot().itertext()))
        self.assertRegex(self.saved("Plain Text…", "saved.txt").read_text(),
                         f"(?s)^Trip report.*{FIRST_OUT}")
        self.assertIn("first out", run("pdftotext", self.saved("PDF Document…", "saved.pdf"),
                                       "-").stdout)

    def test_4_printing_gives_the_pages_beyond_the_preview(self):
        self.choose("Report", 12)
        self.viewer.find(re.compile("^The preview ends here"))
        self.assertEqual(len(self.viewer.all(re.compile(r"Page \d+\n"), "label")), 5)
        self.viewer.fill("Only These Points", "G-P, BUS-*")
        self.preview("^History.*Page 1\n(?!.*G-I)")
        self.viewer.key("ctrl+p")
        self.viewer.focus("Print")
        self.viewer.click("Print to File")
        self.viewer.press("Print")
        path = self.station.folder / "output.pdf"
        self.viewer.until("the file", lambda: path.exists() and b"%%EOF" in path.read_bytes())
        text = run("pdftotext", "-layout", path, "-").stdout
        self.assertIn("Page 6", text)
        self.assertEqual(set(re.findall(r"\b(?:G|BUS|OIL)-[A-Z]+", text)),
                         {"G-P", "BUS-V", "BUS-F"})


class Trouble(ReportsCase):
    def unfinished_files(self):
        return self.station.run("find", f"/proc/{self.viewer.pid}/fd", "-lname",
                                f"{self.station.folder}/* (deleted)", status=None).stdout

    def test_bad_choices_a_cancelled_save_and_an_absent_daemon(self):
        station = self.station = self.enterContext(
            Panel(f"tag,description,card,line\nA,{NASTY},bay,0\n", A=0))
        viewer = self.viewer = self.enterContext(Viewer(station))
        station.move(A=1)
        viewer.show("Reports")
        self.preview(f"{NASTY}: ALARM")

        self.choose("Period", 6)
        viewer.fill("From", NASTY)
        self.preview("Write a time like")
        self.assertFalse(viewer.find("Print…", "button").sensitive)
        viewer.fill("From", "2020-01-02")
        viewer.fill("To", "2020-01-01")
        self.preview("ends before it begins")
        viewer.fill("To", "2020-01-03")
        self.assertNotIn(NASTY, self.preview("Page 1.*2020-01-03"))

        path = self.save("Plain Text…", "never.txt", lambda: station.signal(signal.SIGSTOP))
        viewer.until("the file to be begun", self.unfinished_files)
        viewer.press("Cancel")
        viewer.until("it to be given up", lambda: not self.unfinished_files())
        station.signal(signal.SIGCONT)
        self.assertFalse(path.exists())

        station.stop()
        self.preview("once the recorder answers")
        self.assertFalse(viewer.find("Print…", "button").sensitive)
        viewer.show("Diagnostics")
        viewer.find("Could Not Check the Recorder")
        station.start()
        viewer.find("1 point on 1 card.")
