# SPDX-License-Identifier: GPL-2.0-or-later
"""The example of a secured cluster exactly as it is shipped. Only make soak runs it."""

import contextlib
import json
import socket
import ssl

from harness.nats import LOOPBACK, reserve_port
from harness.nats_client import NatsError
from harness.process import PATIENCE_S, run, wait_until
from host import test_fleet_security as lone


class Cluster(lone.Example):
    def start_centre(self):
        keys = self.folder / "routes"
        keys.mkdir()
        run(lone.EXAMPLE / "certify.sh", "node", f"IP:{LOOPBACK}", cwd=keys)
        self.routes = [reserve_port(self.ports) for _ in range(3)]
        urls = [self.serve(
            "cluster.conf", SOE_NODE=f"node{port}", SOE_ROUTE_LISTEN=f'"{LOOPBACK}:{port}"',
            SOE_ROUTES=json.dumps([f"nats://{LOOPBACK}:{each}" for each in self.routes]),
            SOE_ROUTE_CA=f"{keys}/ca.pem", SOE_ROUTE_CERT=f"{keys}/node.pem",
            SOE_ROUTE_KEY=f"{keys}/node.key") for port in self.routes]
        centre = self.client("centre")

        def formed():
            with contextlib.suppress(NatsError):
                return "error" not in centre.api(
                    "STREAM.CREATE.PROBE", {"name": "PROBE", "num_replicas": 3}, timeout_s=1)
            return False

        wait_until("the cluster to form", formed)
        return ",".join(urls)

    def call_as_a_node(self, name):
        context = ssl.create_default_context(cafile=self.folder / "routes/ca.pem")
        context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        with context.wrap_socket(socket.create_connection((LOOPBACK, self.routes[0]), PATIENCE_S),
                                 server_hostname=LOOPBACK) as route:
            return route.recv(4)

    def test_a_station_cannot_join_as_a_node(self):
        self.assertEqual(self.call_as_a_node("routes/node"), b"INFO")
        self.assertRaises(OSError, self.call_as_a_node, "north")

    def test_events_go_on_without_the_leader(self):
        self.fleet.run("setup")
        station, centre = self.open_station(), self.client("centre")
        station.move(TRIP=1)
        station.wait_until_sent(centre)
        leader = centre.api("STREAM.INFO.SOE_EVENTS")["cluster"]["leader"]
        self.servers[self.routes.index(int(leader.removeprefix("node")))].process.kill()
        station.move(TRIP=0)
        changes = wait_until("both changes",
                             lambda: self.fleet.json("events", "--kind", "change", status=None),
                             lambda changes: len(changes) >= 2)
        self.assertEqual([change["value"] for change in changes], [1, 0])
