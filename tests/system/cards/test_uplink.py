# SPDX-License-Identifier: GPL-2.0-or-later
"""The real unit of the uplink in its sandbox, as its own user, under the real bus policy."""

import os
import pwd
import shutil
import struct
import unittest
from pathlib import Path

from harness.cards import cards, move, points
from harness.guest import GuestStation, systemctl
from harness.nats import Server
from harness.process import run, wait_until

UNIT = "soe-uplink"
SPOOL = Path("/var/spool/soe")


def make_spool():
    """As records.md says. The guest has no setfacl, so the attribute is written as it would be."""
    run("systemd-sysusers", "--inline", "g relays -", "u relay -")
    run("install", "-d", "-o", UNIT, "-g", "relays", "-m", "2770", SPOOL)
    owner, user, group, mask, other = 0x01, 0x02, 0x04, 0x10, 0x20
    entries = [(owner, 7, -1), (user, 7, pwd.getpwnam(UNIT).pw_uid), (group, 7, -1), (mask, 7, -1),
               (other, 0, -1)]
    os.setxattr(SPOOL, "system.posix_acl_default",
                struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *each) for each in entries))


class Unit(unittest.TestCase):
    def test_it_sends_events_and_records_takes_an_allowed_change_and_is_missed(self):
        server = self.enterContext(Server())
        client = server.client()
        self.addCleanup(shutil.rmtree, "/var/lib/soe-uplink", ignore_errors=True)
        self.addCleanup(shutil.rmtree, SPOOL, ignore_errors=True)
        self.addCleanup(systemctl, "stop", UNIT)
        make_spool()
        station = self.enterContext(GuestStation(
            "tag,card,line,debounce_ms,record_on,record_after_ms\nP000,c0,0,0,both,100\n",
            cards("auto") + f"[station]\nname = north\n[uplink]\n"
            f"url = {server.url}\nremote_changes = yes\nalarm_delay_s = 0\n"
            f"spool = {SPOOL}\nspool_settle_s = 0\nspool_grace_s = 0\n",
            simulated=["cards=1"]))
        events = client.subscribe("soe.north.events")
        systemctl("start", UNIT)
        move("P000", 1)
        while client.next(events).json["kind"] != "change":
            pass

        run("sh", "-c", "umask 077; mkdir bay; echo fault >bay/.new; mv bay/.new bay/fault.dat",
            user="relay", group="relays", extra_groups=[], cwd=SPOOL)
        wait_until("the record and the file", lambda: client.count("soe.north.records.*"),
                   lambda count: count == 4)
        wait_until("their removal", lambda: [*(SPOOL / "bay").iterdir(),
                                             *Path("/var/lib/soe-uplink/records").iterdir()],
                   lambda left: not left)

        run("soectl", "fleet", "config", "set", "north",
            station.write("new.csv", points(["P000", "P001"])), "--yes", "--url", server.url)
        self.assertEqual(station.property("Points"), 2)

        wait_until("soed to hear of the link", lambda: station.json("status")[0]["uplink"],
                   "up".__eq__)
        server.kill()
        wait_until("the alarm", lambda: "soe.uplink unacknowledged" in station.alarms())
        self.assertEqual(systemctl("show", "--value", "--property=NRestarts", UNIT), "0")
