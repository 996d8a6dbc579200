# SPDX-License-Identifier: GPL-2.0-or-later
"""nats-server 2.9.10 dies if it is asked for a message of a stream that it is still creating."""

import contextlib
import os
import unittest

from harness.nats import Server
from harness.outstation import Fleet, Outstation
from harness.process import wait_until


@contextlib.contextmanager
def half_made(server, stream, subject):
    """Has the stream made anew, and holds the server at a file that it writes for it."""
    client = server.client()
    client.api(f"STREAM.DELETE.{stream}")
    pipe = server.folder / "store/jetstream/$G/streams" / stream / "meta.sum"
    pipe.parent.mkdir(parents=True)
    os.mkfifo(pipe)
    server.client().publish(f"$JS.API.STREAM.CREATE.{stream}", reply="unread",
                            data={"name": stream, "subjects": [subject], "allow_direct": True})
    wait_until("the stream's name", lambda: stream in client.api("STREAM.NAMES")["streams"])
    yield
    pipe.read_bytes()


class FirstContact(unittest.TestCase):
    def test_the_server_outlives_those_who_come_while_it_creates_a_stream(self):
        server = self.enterContext(Server())
        station = self.enterContext(Outstation("north", server.url, start=False))
        station.move(TRIP=1)
        fleet = Fleet(server.url)
        fleet.run("setup")

        with half_made(server, "SOE_EVENTS", "soe.*.events"):
            station.start_uplink()
            refused = fleet.run("events", "--timeout", "100ms", status=1)
            wait_until("the uplink to give up", lambda: "link to the centre is down" in
                       station.uplink.stderr)
            self.assertTrue(server.running, server.daemon.stderr)
            self.assertIn("JetStream does not answer", refused.stderr)

        station.wait_until_sent(server.client())
        self.assertEqual([event["tag"] for event in fleet.json("events", "--kind", "change")],
                         ["TRIP"])
