# SPDX-License-Identifier: GPL-2.0-or-later
"""A large station on a slow line."""

import unittest

from harness.link import Link
from harness.nats import Server
from harness.outstation import Outstation
from harness.process import wait_until
from harness.station import table

TAGS = [f"P{line}" for line in range(4000)]
POINTS = table("tag,card,line,description",
               [(tag, "bay", tag[1:], f"Feeder {tag} distance protection zone 1 trip in panel A")
                for tag in TAGS])


class SlowLine(unittest.TestCase):
    def test_events_do_not_wait_for_the_point_list(self):
        """At this rate the list takes longer than the test has patience for."""
        server = self.enterContext(Server())
        client, link = server.client(), self.enterContext(Link(server))
        station = self.enterContext(Outstation("north", link.url, POINTS, **dict.fromkeys(TAGS, 0)))
        station.wait_until_sent(client)
        first = wait_until("the list", lambda: client.last("soe.north.points")).json
        self.assertEqual(len(first["points"]), len(TAGS))

        link.throttle(4000)
        before = link.bytes["up"]
        station.write_points(POINTS.replace("panel A", "panel B", 1))
        station.soectl("reload")
        wait_until("the new list to be under way", lambda: link.bytes["up"] > before + 10_000)
        station.soectl("note", "Behind the list")
        station.wait_until_sent(client)
        self.assertEqual(client.last("soe.north.points").json, first)

        link.mend()
        wait_until("the new list", lambda: client.last("soe.north.points").json != first)
