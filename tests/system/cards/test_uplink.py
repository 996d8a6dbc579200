# SPDX-License-Identifier: GPL-2.0-or-later
"""The real unit of the uplink in its sandbox, as its own user, under the real bus policy."""

import shutil
import unittest

from harness.cards import cards, move, points
from harness.guest import GuestStation, systemctl
from harness.nats import Server
from harness.process import run, wait_until

UNIT = "soe-uplink"


class Unit(unittest.TestCase):
    def test_it_sends_takes_an_allowed_change_and_is_missed(self):
        server = self.enterContext(Server())
        client = server.client()
        self.addCleanup(shutil.rmtree, "/var/lib/soe-uplink", ignore_errors=True)
        self.addCleanup(systemctl, "stop", UNIT)
        station = self.enterContext(GuestStation(
            points(["P000"]), cards("auto") + f"[station]\nname = north\n[uplink]\n"
            f"url = {server.url}\nremote_changes = yes\nalarm_delay_s = 0\n",
            simulated=["cards=1"]))
        events = client.subscribe("soe.north.events")
        systemctl("start", UNIT)
        move("P000", 1)
        while client.next(events).json["kind"] != "change":
            pass

        run("soectl", "fleet", "config", "set", "north",
            station.write("new.csv", points(["P000", "P001"])), "--yes", "--url", server.url)
        self.assertEqual(station.property("Points"), 2)

        self.assertEqual(station.json("status")[0]["uplink"], "up")
        server.kill()
        wait_until("the alarm", lambda: "soe.uplink unacknowledged" in station.alarms())
        self.assertEqual(systemctl("show", "--value", "--property=NRestarts", UNIT), "0")
