# SPDX-License-Identifier: GPL-2.0-or-later
"""soe-printer, on a pseudo-terminal."""

import os
import re
import shutil
import termios
import unittest

from harness.faults import toggling
from harness.panel import Panel
from harness.printer import Printer
from harness.process import BUILD, wait_until
from harness.station import fields
from harness.trace import US


class ContinuousLog(unittest.TestCase):
    def setUp(self):
        points = "tag,card,line,debounce_ms,description\nA,bay,0,0,Válvula\n"
        self.station = self.enterContext(Panel(points, A=0))
        self.device = self.station.folder / "lp"
        self.command = [shutil.copy(BUILD / "bin/soe-printer", self.station.folder),
                        "--bus", "session", "--config", "soed.conf", "--state", "printed"]

    def configure(self, settings):
        self.station.settings = f"[station]\nname = Río\n[printer]\ndevice = {self.device}\n"
        self.station.settings += settings
        self.station.configure()

    def start(self, state, settings=""):
        self.configure(settings)
        service = self.station.background(*self.command)
        self.wait_for(state)
        return service

    def wait_for(self, state):
        wait_until(state, lambda: self.station.soectl("status").stdout,
                   lambda status: re.search(f"Printer: {state}", status))

    def status(self):
        return fields(*self.station.json("status"), "printer", "printer_problem")

    def place(self):
        return int((self.station.folder / "printed/place").read_text().split()[1])

    def wait_for_place(self):
        last_id = self.station.property("LastId")
        wait_until("its place to be kept", lambda: self.place() >= last_id)

    def test_it_catches_up_after_being_unplugged_and_restarted(self):
        self.assertEqual(self.status(), (None, None))
        with Printer(self.device) as printer:
            service = self.start("on line")
            self.station.soectl("note", "first")
            printer.wait_for(b"first")
            self.wait_for_place()
            self.assertEqual(self.status(), ("online", None))
        self.wait_for("OFF LINE: .*lp")
        self.assertIn("off line", service.stderr)
        self.assertRegex(self.station.soectl("doctor", status=1).stdout, "printer +fault")
        self.station.soectl("note", "second")
        service.process.kill()
        self.wait_for("OFF LINE: soe-printer is not running")
        self.assertEqual(self.status(), ("offline", "soe-printer is not running"))
        self.station.soectl("note", "third")
        printer = self.enterContext(Printer(self.device))
        self.start("on line")
        self.assertEqual(re.findall(rb"first|second|third", printer.wait_for(b"third")),
                         [b"second", b"third"])

    def test_it_tells_of_what_retention_took_but_not_of_what_it_had_passed_over(self):
        settings = "kinds = note\nwidth = 132\n[store]\nmax_size = 4M\n"
        printer = self.enterContext(Printer(self.device))
        service = self.start("on line", settings)
        self.station.play((1, {"A": 1}), (2, {"A": 0}))
        self.wait_for_place()
        service.process.kill()
        self.wait_for("OFF LINE: soe-printer is not running")
        passed = self.place()

        self.station.soectl("note", "pruned")
        self.station.configure().write_text(str(toggling(50000, 10 * US)))
        self.station.soectl("reload")
        self.station.sync(50000 * 10 * US)
        self.station.soectl("note", "kept")
        self.start("on line", settings)
        paper = printer.wait_for(b"kept").decode()
        first, last = re.search(r"\*\*\* events (\d+) to (\d+) are no longer", paper).groups()
        self.assertEqual(int(first), passed + 1)
        self.assertIn(int(last), range(passed + 1, self.station.property("FirstId")))
        self.assertNotIn("pruned", paper)

    def test_a_backlog_waits_for_xon_and_comes_whole_in_pages(self):
        printer = self.enterContext(Printer(self.device))
        self.start("on line", "timeout_s = 1\nbaud = 1200\nwidth = 60\npage_lines = 20\n"
                              "kinds = change, note\nencoding = cp850\ntime_digits = 9\n")
        self.assertEqual(termios.tcgetattr(printer.port)[5], termios.B1200)
        os.write(printer.head, b"\x13")
        events = self.station.play(*((1 + step / 2, {"A": 1 - step % 2}) for step in range(900)))
        self.wait_for("OFF LINE: .*takes nothing")
        self.station.soectl("note", "last")
        os.write(printer.head, b"\x11")
        paper = printer.wait_for(b"last").decode("cp850")

        self.assertEqual(re.findall(r"(\d\d:\d\d\.\d{9})\S* +A ", paper),
                         [event["time"][14:-1] for event in events if event["kind"] == "change"])
        self.assertEqual(paper.count("Válvula"), 900)
        for number, page in enumerate(paper.split("\f")[:-1], 1):
            lines = page.split("\r\n")[:-1]
            self.assertEqual(lines[0], f"Río: sequence of events, page {number}")
            self.assertEqual(len(lines), 20)
            self.assertLessEqual(max(map(len, lines)), 60)

    def test_no_control_character_of_a_user_reaches_it(self):
        printer = self.enterContext(Printer(self.device))
        self.start("on line", "page_lines = 0\nline_end = lf\n")
        self.station.soectl("note", "a\x1b[2J\x07\x0c\r\x9b\x7f señal end")
        self.assertRegex(printer.wait_for(b"senal"), rb"\A[ -~\n]*\Z")

    def test_it_starts_again_on_a_virtual_port_that_ignores_parity(self):
        self.enterContext(Printer(self.device))
        self.start("on line", "framing = 7E1\n").process.kill()
        self.wait_for("OFF LINE: soe-printer is not running")
        self.start("on line", "framing = 7E1\n")

    def test_bad_settings_are_named(self):
        for settings, cause in (("widht = 80", "line 8, key widht: .*did you mean width"),
                                ("encoding = utf-16", "does not suit"),
                                ("framing = 7E1\nencoding = cp850", "7 data bits")):
            self.configure(settings)
            self.assertRegex(self.station.run(*self.command, "--check", status=1).stderr, cause)
