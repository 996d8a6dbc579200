# SPDX-License-Identifier: GPL-2.0-or-later
"""Reading the centre while it loses a node, and when it holds more than memory may."""

import contextlib
import json
import os
import resource
import subprocess
import unittest

from harness.link import Link
from harness.nats import Cluster, Server
from harness.nats_client import NatsError
from harness.outstation import Fleet
from harness.pretender import event, send, shown_rows, watching
from harness.process import json_lines, wait_until

EVENTS = int(os.environ.get("SOE_EVENTS", 30000))
STATIONS = 100
DATA_BYTES_MAX = 96 << 20


class Nodes(unittest.TestCase):
    def test_a_watch_outlives_the_node_that_it_reads_from(self):
        cluster = self.enterContext(Cluster())
        self.fleet = Fleet(cluster.url, "--timeout", "1s")
        self.fleet.run("setup")
        watch = watching(self)
        send(cluster.client(), "a", event(1, 0), event(2, 1))
        shown_rows(watch, 2)
        cluster.wait_until_replicated("SOE_EVENTS")
        consumer, = cluster.ask("CONSUMER.LIST.SOE_EVENTS")["consumers"]
        next(node for node in cluster.servers if node.name == consumer["cluster"]["leader"]).kill()
        client = cluster.client()

        def stored(payload):
            with contextlib.suppress(NatsError):
                return "error" not in client.request("soe.a.events", payload, timeout_s=1).json
            return False

        wait_until("a leader", lambda: stored(event(3, 2)) and stored(event(4, 3)))
        self.assertEqual(shown_rows(watch, 4), ["a1", "a2", "a3", "a4"])
        self.assertEqual([row["id"] for row in Fleet(cluster.url).json("events")], [1, 2, 3, 4])


class Cuts(unittest.TestCase):
    def test_a_listing_goes_on_after_a_cut_and_fails_if_the_centre_stays_away(self):
        server = self.enterContext(Server())
        link = self.enterContext(Link(server))
        fleet = Fleet(link.url, "--format", "json")
        fleet.run("setup")
        send(server.client(), "a", *(event(n, n) for n in range(1, 5001)))
        for mended, timeout in ((True, "30s"), (False, "500ms")):
            link.throttle(100000)
            begun = link.bytes["down"] + 20000
            listing = self.enterContext(fleet.background("events", "--timeout", timeout))
            wait_until("some events", lambda: link.bytes["down"] > begun)
            calls = link.calls
            link.cut()
            if mended:
                wait_until("another call", lambda: link.calls > calls)
                link.mend()
            self.assertEqual((listing.wait(), [row["id"] for row in json_lines(listing.stdout)]),
                             (0, list(range(1, 5001))) if mended else (1, []))
        self.assertIn("cannot read the stream", listing.stderr)


class Size(unittest.TestCase):
    def test_memory_does_not_grow_with_the_events(self):
        """The limit counts the heap and the threads' stacks, and the texts alone are more."""
        def limit():
            resource.setrlimit(resource.RLIMIT_STACK, (1 << 20, 1 << 20))
            resource.setrlimit(resource.RLIMIT_DATA, (DATA_BYTES_MAX, DATA_BYTES_MAX))

        server = self.enterContext(Server())
        client, fleet = server.client(), Fleet(server.url)
        fleet.run("setup")
        comment = "x" * (DATA_BYTES_MAX // EVENTS)
        for station in range(STATIONS):
            send(client, f"s{station}", *(event(1 + n // STATIONS, n, comment=comment, count=n)
                                          for n in range(station, EVENTS, STATIONS)))
        command = fleet.command("events", "--format", "json", "--columns", "count")
        with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=limit,
                              **fleet.options) as listing:
            in_place = sum(json.loads(line)["count"] == n for n, line in enumerate(listing.stdout))
        self.assertEqual((listing.returncode, in_place), (0, EVENTS))
