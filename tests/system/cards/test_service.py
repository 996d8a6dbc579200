# SPDX-License-Identifier: GPL-2.0-or-later
"""The service on a new machine, and what its sandbox refuses."""

import json
import os
import re
import stat
import unittest
from pathlib import Path

from harness.cards import cards, changes, move, points
from harness.guest import CONFIGURATION, GuestStation, systemctl
from harness.process import run, wait_until

PROBE_UNIT = Path("/run/systemd/system/soed-probe.service")
PROBE = """
import errno, json, os, socket

def attempt(function, *arguments):
    try:
        function(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]
    return "allowed"

print(json.dumps({
    **{name: attempt(socket.socket, getattr(socket, name))
       for name in ("AF_UNIX", "AF_INET", "AF_INET6")},
    **{name: attempt(os.open, f"/dev/{name}", os.O_RDWR)
       for name in ("gpiochip0", "soe-sim", "open-to-all")}}))
"""


class Service(unittest.TestCase):
    def test_with_no_configuration_it_starts_and_says_what_to_do(self):
        station = self.enterContext(GuestStation(points(["P000"]), cards("auto"),
                                                 simulated=["cards=2"]))
        station.stop()
        settings = (CONFIGURATION / "soed.conf").read_text()
        for name in ("soed.conf", "points.csv"):
            (CONFIGURATION / name).unlink()
        station.start()

        wait_until("the advice", station.journal, lambda entries: any(
            re.search("no /etc/soe/soed.conf.*soectl reload", entry["MESSAGE"])
            for entry in entries))
        self.assertIn("Subject: The recorder needs attention", run(
            "journalctl", "--catalog", f"_SYSTEMD_INVOCATION_ID={station.invocation}",
            "--grep=There is no /etc/soe").stdout)
        self.assertEqual(re.findall(r'"chip = (soe-sim\.\d+)"', "".join(
            finding["finding"] for finding in station.json("doctor"))), ["soe-sim.0", "soe-sim.1"])

        (CONFIGURATION / "soed.conf").write_text(settings)
        station.write_points(points(["P000"]))
        station.soectl("reload")
        move("P000", 1)
        self.assertEqual(changes(station, 1), [("P000", 1, [])])

    def test_the_sandbox_refuses_the_network_and_other_devices(self):
        """A probe runs in a copy of the unit. It only makes sockets, and connects none."""
        self.enterContext(GuestStation(points(["P000"]), cards("auto"), simulated=["cards=1"]))
        script, answer = Path("/run/soed-probe.py"), Path("/run/soed-probe.json")
        console = Path("/dev/open-to-all")
        for path in (script, answer, console, PROBE_UNIT):
            self.addCleanup(path.unlink, missing_ok=True)
        os.mknod(console, stat.S_IFCHR, os.stat("/dev/tty1").st_rdev)
        console.chmod(0o666)
        script.write_text(PROBE)
        PROBE_UNIT.write_text(systemctl("cat", "soed") + "\n[Service]\nType=oneshot\nRestart=no\n"
                              f"WatchdogSec=0\nExecStart=\nExecStart=python3 {script}\n"
                              f"StandardOutput=truncate:{answer}\nStandardError=journal\n")
        systemctl("start", PROBE_UNIT.name)
        self.assertEqual(json.loads(answer.read_text()), {
            "AF_UNIX": "allowed", "AF_INET": "EAFNOSUPPORT", "AF_INET6": "EAFNOSUPPORT",
            "gpiochip0": "allowed", "soe-sim": "EACCES", "open-to-all": "EPERM"})
