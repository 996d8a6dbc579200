# SPDX-License-Identifier: GPL-2.0-or-later
"""soe-uplink and servers that answer, but have no leader. Elections make these slow."""

import socket
import unittest

from harness.link import Link
from harness.nats import Cluster, Server
from harness.outstation import Outstation
from harness.process import wait_until

EVENTS = "soe.north.events"


class Leaderless(unittest.TestCase):
    def test_it_waits_for_a_leader_and_then_makes_three_replicas(self):
        cluster = self.enterContext(Cluster())
        for server in cluster.servers[1:]:
            server.kill()
        station = self.enterContext(Outstation("north", cluster.url, uplink="retry_s = 1"))
        wait_until("the failure", lambda: station.uplink.stderr, lambda log: "is down" in log)
        for server in cluster.servers[1:]:
            server.start()
        last_id = station.property("LastId")
        cluster.wait_for_last("SOE_EVENTS", EVENTS, lambda event: event["id"] >= last_id)
        self.assertEqual(cluster.ask("STREAM.INFO.SOE_EVENTS")["config"]["num_replicas"], 3)

    def test_it_leaves_a_server_that_is_cut_off_for_one_that_works(self):
        cluster, healthy = self.enterContext(Cluster()), self.enterContext(Server())
        for server in cluster.servers[1:]:
            server.kill()
        stray, other = (self.enterContext(Link(each)) for each in (cluster.servers[0], healthy))
        other.cut()
        station = self.enterContext(Outstation("north", f"{stray.url},{other.url}"))
        wait_until("the failure", lambda: station.uplink.stderr, lambda log: "no leader" in log)
        # Only a new connection is barred, lest chance lead it there again and again.
        stray.listeners[0].shutdown(socket.SHUT_RDWR)
        other.mend()
        station.wait_until_sent(healthy.client())
