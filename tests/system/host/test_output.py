# SPDX-License-Identifier: GPL-2.0-or-later
"""What holds for every format that soectl writes, and for every file."""

import contextlib
import datetime
import os
import pty
import resource
import signal
import subprocess
import unicodedata

import openpyxl

from harness.host import SOECTL, SOED
from harness.outputs import OutputTest, csv_rows, csv_text
from harness.process import PATIENCE_S, run, wait_until
from harness.trace import MS, S, Trace

ONE_POINT = "tag,card,line,debounce_ms\nA,bay,0,0\n"
WRITERS = [("events", "a.csv"), ("events", "a.json"), ("events", "a.txt"), ("events", "a.xlsx"),
           ("export", "a.cfg"), ("export", "a.vcd"), ("export", "b.csv")]


def busy_trace(count):
    return "Time,A\n" + "".join(f"{n / 100:.2f},{n % 2}\n" for n in range(count + 1))


def width(text):
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c)
               for c in text)


class Texts(OutputTest):
    def record_texts(self, texts, descriptions=None):
        rows = [[tag, "bay", line, description, tag]
                for line, (tag, description) in enumerate(zip(texts, descriptions or texts))]
        trace = Trace([f"bay:{line}" for line in range(len(texts))])
        for line in range(len(texts)):
            trace.move(f"bay:{line}", (line + 1) * MS)
        self.record(csv_text(["tag", "card", "line", "description", "alarm_text"], *rows), trace)

    def sheet(self, *arguments):
        self.stored("events", "-k", "change", "-o", "out/a.xlsx", *arguments)
        return openpyxl.load_workbook(self.out / "a.xlsx").active

    def test_no_text_becomes_a_formula(self):
        texts = ["=1+1", "+A1", "-Q0", "@SUM(A1)"]
        self.record_texts(texts)
        cells = [row[0] for row in self.sheet("--columns", "tag").iter_rows(min_row=6)]
        self.assertEqual([(cell.value, cell.data_type, cell.number_format) for cell in cells],
                         [(text, "s", "@") for text in texts])
        listed = self.stored("events", "-k", "change", "--format", "csv", "--columns", "tag,state")
        exported = self.stored("export", "--format", "prc002")
        for done in listed, exported:
            self.assertEqual([row[-2:] for row in csv_rows(done.stdout)[1:]],
                             [[f"'{text}"] * 2 for text in texts])

    def test_markup_stays_text_in_a_workbook(self):
        texts = ["<r><t>x</t></r>", "a&amp;b", "http://example.org/"]
        self.record_texts(texts)
        self.assertEqual([row[0] for row in self.sheet("--columns", "tag").values][5:], texts)

    def test_no_control_character_reaches_a_terminal_or_printer(self):
        self.record_texts(["A"], ["x\x1b[2J\x07\x0c\x9b\u202e\r\ny"])
        for command, name in WRITERS + [("events", "a.table")]:
            self.stored(command, "-o", f"out/{name}")
        self.assertIn("[2J", (self.out / "a.txt").read_text())
        for name in set(self.files()) - {"a.xlsx"}:
            controls = {c for c in (self.out / name).read_text()
                        if unicodedata.category(c) in ("Cc", "Cf")}
            self.assertEqual(controls, {"\n"}, name)
        self.assertTrue(self.sheet("--columns", "description")["A6"].value.isprintable())

    def test_wide_characters_keep_columns_aligned(self):
        self.record_texts(["温度計", "e\u0301", "plain"])
        for name in "table", "text":
            text = self.stored("events", "-k", "change", "--format", name, "--columns", "tag,kind")
            starts = [width(line.split("change")[0])
                      for line in text.stdout.splitlines() if line.endswith("change")]
            self.assertEqual(starts, [8] * 3, name)

    def test_pages_have_their_heads_and_lose_nothing(self):
        descriptions = [f"{n} " + "温度" * 30 + " long words" * 6 for n in range(12)]
        self.record_texts([f"T{n}" for n in range(12)], descriptions)
        pages = self.stored("events", "-k", "change", "--format", "text", "--page-length", 20,
                            "--page-width", 41, "--columns", "description").stdout.split("\f")
        self.assertGreater(len(pages), 3)
        body = ""
        for number, page in enumerate(pages, 1):
            lines = page.splitlines()
            self.assertLessEqual(len(lines), 20)
            self.assertLessEqual(max(map(width, lines)), 41)
            self.assertTrue(lines[0].endswith(f" Page {number}"))
            self.assertEqual(lines[2], "Time zone: America/New_York")
            if not lines[4].startswith("Note:"):
                self.assertEqual(lines[4:6], ["DESCRIPTION", "-" * 41])
                body += "".join(lines[6:])
        self.assertEqual(body.split("Note:")[0].replace(" ", ""),
                         "".join(descriptions).replace(" ", ""))

    def test_the_doubled_hour_is_unambiguous(self):
        trace = Trace(["A"]).move("A", S + 999_999_500).move("A", 3601 * S + 999_999_500)
        self.record(ONE_POINT, trace, "2026-11-01T05:30:00Z")
        for name in "table", "text":
            text = self.stored("events", "--format", name).stdout
            self.assertIn("01:30:01.999999-04:00", text)
            self.assertIn("01:30:01.999999-05:00", text)
        self.assertEqual(
            [row[1:3] for row in csv_rows(self.stored("export", "--format", "prc002").stdout)[1:]],
            [["01:30:01.999", "-4"], ["01:30:01.999", "-5"]])

        sheet = self.sheet("--columns", "time,value,alarm")
        local = datetime.datetime(2026, 11, 1, 1, 30, 1, 999000)
        self.assertEqual(list(sheet.values)[4:], [
            ("time", "time_us", "time_utc_offset", "value", "alarm"),
            (local, 999.5, -4, 1, True), (local, 999.5, -5, 0, False)])
        self.assertEqual(sheet.freeze_panes, "A6")
        self.assertGreater(sheet.column_dimensions["A"].width, 23)


class Files(OutputTest):
    def on_terminal(self, *arguments):
        """Returns the status, and all that the terminal got."""
        ours, theirs = pty.openpty()
        with open(ours, "rb", 0) as terminal, subprocess.Popen(
                [SOECTL, "--store", "store", *arguments], cwd=self.folder, env=self.env,
                stdout=theirs, stderr=theirs) as process:
            os.close(theirs)
            shown = b""
            with contextlib.suppress(OSError):
                while piece := terminal.read(4096):
                    shown += piece
            return process.wait(PATIENCE_S), shown.decode()

    def test_progress_is_shown_on_a_terminal_only(self):
        self.record(ONE_POINT, busy_trace(1500))
        for command, name in WRITERS:
            status, shown = self.on_terminal(command, "-o", f"out/{name}")
            self.assertEqual(status, 0)
            self.assertRegex(shown, r"(?s)^\rsoectl: 1000 records so far.*\r +\r")
            self.assertNotIn("so far", self.stored(command, "-o", f"out/{name}").stderr)

    def test_a_terminal_gets_no_workbook(self):
        status, shown = self.on_terminal("events", "--format", "xlsx")
        self.assertEqual(status, 2)
        self.assertIn("add -o FILE.xlsx", shown)

    def test_a_table_is_not_written_under_the_suffix_of_another_format(self):
        self.record(ONE_POINT, busy_trace(1))
        for name in "a.pdf", "a.XLS", "a.svg":
            self.assertIn("try .xlsx", self.stored("events", "-o", f"out/{name}", status=2).stderr)
        self.stored("events", "-o", "out/a.log")
        self.stored("report", "trip", "-o", "out/b.svg")
        self.assertEqual(self.files(), ["a.log", "b.svg"])

    def test_a_given_format_outranks_the_suffix(self):
        self.record(ONE_POINT, busy_trace(1))
        self.stored("events", "-o", "out/a.XLSX", "--format", "json")
        self.stored("events", "-o", "out/b.CSV")
        self.assertEqual([(self.out / name).read_text()[:5] for name in self.files()],
                         ['{"id"', "id,ti"])

    def test_a_write_that_fails_keeps_the_old_file(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))

        self.record(ONE_POINT, busy_trace(3000))
        for command, name in WRITERS:
            with self.subTest(name):
                (self.out / name).write_text("old")
                done = self.stored(command, "-o", f"out/{name}", status=1, preexec_fn=limit)
                self.assertIn("File too large", done.stderr)
                self.assertEqual(self.files(), [name])
                self.assertEqual((self.out / name).read_text(), "old")
                (self.out / name).unlink()
        self.assertIn("No space left", self.stored("events", "-o", "/dev/full", status=1).stderr)

    def test_a_signal_leaves_no_file(self):
        def has_draft(pid):
            with contextlib.suppress(FileNotFoundError):
                return any(os.readlink(entry.path).startswith(f"{self.out.resolve()}/")
                           for entry in list(os.scandir(f"/proc/{pid}/fd")))

        for number in signal.SIGINT, signal.SIGTERM, signal.SIGKILL:
            with subprocess.Popen(
                    [SOECTL, "replay", "/dev/stdin", "-o", self.out / "a.csv"],
                    stdin=subprocess.PIPE,
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
                wait_until("the file to be begun", lambda: has_draft(process.pid))
                process.send_signal(number)
                self.assertEqual(process.wait(PATIENCE_S), -number)
            self.assertEqual(self.files(), [])

    def test_memory_does_not_grow_with_the_events(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_DATA, (4 << 20, 4 << 20))

        self.record(ONE_POINT, busy_trace(150000))
        for command, name in WRITERS:
            with self.subTest(name):
                columns = ["--columns", "time,tag"] if command == "events" else []
                self.stored(command, "-o", f"out/{name}", *columns, preexec_fn=limit)
        self.assertEqual(len((self.out / "b.csv").read_text().splitlines()), 150001)

    def test_only_soectl_links_the_workbook_library(self):
        self.assertIn("xlsxwriter", run("ldd", SOECTL).stdout)
        self.assertNotIn("xlsxwriter", run("ldd", SOED).stdout)
