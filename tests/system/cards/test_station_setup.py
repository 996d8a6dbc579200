# SPDX-License-Identifier: GPL-2.0-or-later
"""Setting up a station as installed: its first point list, an import, and the printer's unit."""

import unittest
from pathlib import Path

from harness.guest import CONFIGURATION, DEFAULT_SETTINGS, GuestStation, systemctl
from harness.printer import Printer
from harness.process import wait_until


class Setup(unittest.TestCase):
    def test_init_finds_the_cards_and_an_import_needs_authority(self):
        station = self.enterContext(GuestStation("tag,card,line\n", "[station]\nname = New\n"))
        (CONFIGURATION / "points.csv").unlink()
        station.soectl("points", "init")
        station.soectl("reload")
        self.assertEqual(station.property("Points"), 240)
        self.assertEqual(station.property("Chip", card="card11"), "soe-sim.10")

        station.folder.chmod(0o755)
        command = ["points", "import", "--yes", station.write("a.csv", "tag,card,line\nA,card1,0")]
        self.assertIn("240 removed",
                      station.soectl(*command, user="nobody", status=1).stdout)
        self.assertEqual(station.property("Points"), 240)
        station.soectl(*command)
        self.assertEqual(station.property("Points"), 1)

    def test_the_printer_shows_that_it_is_off_line_and_catches_up(self):
        device = Path("/run/test-printer")
        station = self.enterContext(
            GuestStation(settings=f"{DEFAULT_SETTINGS}\n[printer]\ndevice = {device}\n"))
        self.addCleanup(systemctl, "stop", "soe-printer")
        systemctl("start", "soe-printer")
        wait_until("the unit to say so",
                   lambda: "OFF LINE" in systemctl("show", "--property=StatusText", "soe-printer"))
        self.assertIn(f"Printer: OFF LINE: {device}", station.soectl("status").stdout)
        station.soectl("note", "señal")
        systemctl("restart", "soe-printer")
        self.assertIn(b"Guest: sequence", self.enterContext(Printer(device)).wait_for(b"senal"))
