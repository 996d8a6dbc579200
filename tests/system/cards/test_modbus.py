# SPDX-License-Identifier: GPL-2.0-or-later
"""soe-modbus as installed: in its sandbox, as its own user, on the system bus."""

import os
import shutil
import unittest
from pathlib import Path

from harness.guest import GuestStation, systemctl
from harness.modbus import HOLDING, Server, wait_for_values
from harness.process import wait_until
from harness.scada import Master
from harness.station import ROOT

HOSTS = Path("/etc/hosts")  # which the guest lacks
POINTS = """\
tag,card,type,register,output,range_min,range_max,modbus_slot
NET,net,analog,40001,setpoint,0,100,1
WIRE,wire,analog,40001
"""


class Service(unittest.TestCase):
    def test_the_unit_polls_and_only_its_user_may_feed(self):
        net, wire = self.enterContext(Server("tcp")), self.enterContext(Server("rtu"))
        net.add(1, holding={0: 11})
        wire.add(1, holding={0: 22})
        shutil.chown(wire.path, group="dialout")
        os.chmod(wire.path, 0o660)
        HOSTS.write_text("127.0.0.1 relay\n")
        self.addCleanup(HOSTS.unlink)
        station = self.enterContext(GuestStation(
            POINTS, "[commands]\nenabled = yes\n" + net.card("net", host="relay")
            + wire.line() + wire.card("wire") + "[modbus-server]\nenabled = yes\n"))

        # While there is no feeder, so that nothing but the caller's name stands in the way.
        for user, *call in (("root", "Attach"), ("soe", "Attach"), ("nobody", "Attach"),
                            ("root", "Submit", "ua(uxd)a(usa{st})", 1, 0, 0),
                            ("root", "Written", "tss", 1, "", "")):
            refusal = station.busctl("call", ROOT, "io.soe1.Feed", *call, user=user, status=1)
            self.assertIn("Access denied", refusal.stderr)

        self.addCleanup(systemctl, "stop", "soe-modbus")
        systemctl("start", "soe-modbus")
        wait_for_values(station, NET=11, WIRE=22)
        station.soectl("select", "NET", 50)
        station.soectl("operate", "NET", 50)
        self.assertEqual(net.get(1, HOLDING, 0), [50])

        with Master(502) as master:
            wait_until("the server to show it", lambda: master.reading(1) == 50)
        self.assertIn(" 0100007F:01F6 00000000:0000 0A ", Path("/proc/net/tcp").read_text())
        with open(station.configuration / "soed.conf", "a") as settings:
            settings.write("port = 503\n")
        systemctl("reload", "soe-modbus")
        with Master(503) as master:
            wait_until("the server to move", lambda: master.reading(1) == 50)

        systemctl("stop", "soe-modbus")
        wait_for_values(station, NET=None, WIRE=None)
