# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl points import and points init."""

import datetime
import os
import pty
import subprocess
import unittest
import zipfile

import openpyxl
from harness.host import SOED
from harness.panel import Panel
from harness.process import PATIENCE_S, run

OLD = "tag,card,line,debounce_ms,Cable\nA,bay,0,4,W1\nB,bay,1,,W2\n"
NEW = "tag,card,line,debounce_ms\nA,bay,0,8\nC,bay,2,\n"
HEADER = ["Etiqueta", "Card", "Line", "Debounce (ms)"]


class Import(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(Panel(OLD, A=0, B=0))
        self.new = self.station.write("new.csv", NEW)

    def saved(self):
        return (self.station.folder / "points.csv").read_text(encoding="utf-8-sig")

    def workbook(self, **sheets):
        book = openpyxl.Workbook()
        book.active.append(["Cover page"])
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path := self.station.folder / "io.xlsx")
        return path

    def refusal(self, *arguments):
        refusal = self.station.refusal("points", "import", *arguments)
        self.assertEqual((self.saved(), self.station.property("Revision")), (OLD, 1))
        return refusal

    def test_a_dry_run_shows_the_differences(self):
        self.assertEqual(self.station.json("points", "import", self.new, "--dry-run"), [
            {"change": "changed", "tag": "A", "column": "debounce_ms", "old": "4", "new": "8"},
            {"change": "added", "tag": "C", "new": "bay:2"},
            {"change": "removed", "tag": "B", "old": "bay:1"}])
        self.assertIn("--yes", self.refusal(self.new))

    def test_a_line_may_be_in_scientific_notation(self):
        self.station.write("new.csv", "tag,card,line\nA,bay,1.2E+01\n")
        self.station.soectl("points", "import", self.new, "--yes")
        self.assertEqual(self.station.property("Line", point="A"), "12")

    def test_a_terminal_is_asked(self):
        for answer, status, revision in ((b"\n", 1, 1), (b"y\n", 0, 2)):
            keyboard, terminal = pty.openpty()
            os.write(keyboard, answer)
            done = subprocess.run(
                [self.station.soectl_path, "--bus", "session", "points", "import", self.new],
                stdin=terminal, capture_output=True, timeout=PATIENCE_S, **self.station.options)
            os.close(keyboard)
            os.close(terminal)
            self.assertIn(b"[y/N]", done.stderr)
            self.assertEqual((done.returncode, self.station.property("Revision")),
                             (status, revision))

    def test_a_workbook_is_applied_and_logged_with_all_columns_kept(self):
        path = self.workbook(IO=[["Unit 2"], [], HEADER + ["Checked", "Remark"],
                                 ["A", "bay", 0, 0.1 + 0.7, datetime.date(2026, 3, 1), "@señal"]])
        self.station.soectl("points", "import", path, "--yes", "-m", "rev C")
        self.assertEqual(self.saved(), "Unit 2\n\n" + ",".join(HEADER) + ",Checked,Remark,Cable\n"
                                       "A,bay,0,0.8,2026-03-01,'@señal,W1\n")
        event = self.station.events("--kind", "config")[-1]
        self.assertEqual((event["action"], event["comment"]), ("import", "rev C"))
        self.assertRegex(event["message"], r'io\.xlsx, sheet "IO".*1 changed, 1 removed')

    def test_what_is_wrong_or_ambiguous_changes_nothing(self):
        good = [HEADER, ["A", "bay", 0]]
        for sheets, cause in (
                ({"IO": good + [["B", "attic", 1]]}, r'"IO": row 3, column card: unknown card'),
                ({"IO": good + [["B", "bay", 1, "=2*4"]]}, "row 3, column debounce_ms: .*formula"),
                ({"IO": good + [["#REF!", "bay", 1]]}, "row 3, column tag: .* shows an error"),
                ({"One": good, "Two": good}, '--sheet from "One", "Two"')):
            self.assertRegex(self.refusal(self.workbook(**sheets), "--yes"), cause)

    def test_shared_strings_are_read(self):
        # openpyxl and libxlsxwriter lay out a workbook differently.
        self.station.soectl("points", "--columns", "tag,card,line", "--output", "legend.xlsx")
        self.station.soectl("points", "import", "legend.xlsx", "--yes")
        self.assertRegex(self.saved(), r"\nA,bay,0,W1\nB,bay,1,W2\n\Z")

    def with_sheet_xml(self, xml):
        path, part = self.station.folder / "made.xlsx", "xl/worksheets/sheet1.xml"
        with (zipfile.ZipFile(self.workbook()) as old,
              zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new):
            for name in old.namelist():
                new.writestr(name, xml if name == part else old.read(name))
        return path

    def test_inline_and_rich_text_cached_formulas_and_merged_cells(self):
        def text(*runs):
            runs = "".join(f"<r><t>{run}</t></r>" for run in runs)
            return f'<c t="inlineStr"><is>{runs}<rPh><t>sound</t></rPh></is></c>'

        path = self.with_sheet_xml(
            f"<worksheet><sheetData><row>{text('t', 'ag')}{text('card')}{text('line')}</row>"
            f"<row>{text('A')}{text('bay')}<c><f>2*4</f><v>7.9999999999999991</v></c></row>"
            f"<row>{text('B')}<c/><c><v>9</v></c></row></sheetData>"
            '<mergeCells><mergeCell ref="B2:B3"/></mergeCells></worksheet>')
        self.station.soectl("points", "import", path, "--yes")
        self.assertEqual(self.saved(), "tag,card,line,Cable\nA,bay,8,W1\nB,bay,9,W2\n")

    def test_bombs_are_refused(self):
        for xml, cause in ((b"<a>" + b" " * (129 << 20), "limit of 128 MiB"),
                           ('<!DOCTYPE a [<!ENTITY b "b">]><a>&b;</a>', "DOCTYPE")):
            self.assertIn(cause, self.refusal(self.with_sheet_xml(xml), "--yes"))

    def test_soed_refuses_a_list_that_was_compared_with_another_revision(self):
        done = self.station.busctl("call", "/io/soe1", "io.soe1.Recorder", "ImportPoints", "aysus",
                                   len(NEW), *NEW.encode(), "new.csv", 7, "", status=1)
        self.assertIn("changed meanwhile", done.stderr)

    def test_a_new_station_needs_no_soed(self):
        self.station.stop()
        (self.station.folder / "points.csv").unlink()
        self.station.soectl("points", "import", self.new, "--yes", "--config", "soed.conf")
        self.assertEqual(self.saved(), NEW)

    def test_init_overwrites_only_when_told(self):
        self.assertIn("--yes", self.station.refusal("points", "init"))
        self.assertEqual(self.saved(), OLD)
        self.station.soectl("points", "init", "--yes")
        self.station.soectl("reload")
        self.assertIn("\nB,,bay,1,NO,8,", self.saved())

    def test_soed_links_nothing_for_workbooks(self):
        self.assertNotRegex(run("ldd", SOED).stdout, "libzip|libexpat")
