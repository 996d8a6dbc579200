# SPDX-License-Identifier: GPL-2.0-or-later
"""Events that the centre has acknowledged and lost are told of, and "fleet mend" gets them back."""

import unittest

from harness.faults import toggling
from harness.nats import Server
from harness.outstation import Fleet, Outstation
from harness.process import json_lines, wait_until
from harness.trace import US

STREAM, EVENTS = "SOE_EVENTS", "soe.north.events"
POINTS = "tag,card,line,debounce_ms\nTRIP,bay,0,0\n"


class Mend(unittest.TestCase):
    def setUp(self):
        server = self.enterContext(Server())
        self.client, self.fleet = server.client(), Fleet(server.url)
        self.station = self.enterContext(Outstation("north", server.url, POINTS, TRIP=0,
                                                    settings="[store]\nmax_size = 4M\n"))
        self.burst(100)
        self.wait_until_acknowledged()
        self.whole = self.fleet.json("events")

    def burst(self, count):
        self.station.begin(str(toggling(count, 10 * US)).replace("A", "TRIP"))
        self.station.sync(count * 10 * US)

    def resend(self, **request):
        return self.client.request("soe.north.request.resend", request).json

    def wait_until_acknowledged(self):
        wait_until("the link", lambda: "is up" in self.station.uplink.stderr)
        self.station.wait_until_it_answers(self.client)
        self.last_id = self.station.property("LastId")
        wait_until("the receipts", lambda: self.resend().get("acknowledged") == self.last_id)

    def lose(self, *ids):
        """The station is alone in the stream, so its ids are the stream's numbers."""
        for number in ids:
            reply = self.client.api(f"STREAM.MSG.DELETE.{STREAM}",
                                    {"seq": number, "no_erase": True})
            self.assertTrue(reply.get("success"), reply)

    def mend(self, **options):
        return [(row["mended"], row["lacking"], row["gone"])
                for row in self.fleet.json("mend", **options)]

    def holes(self):
        return [event["count"] for event in self.fleet.json("events", "--kind", "gap")]

    def test_holes_anywhere_are_told_and_mended(self):
        self.lose(1, 2, 10, *range(20, 90), self.last_id)
        self.assertEqual(self.holes(), [1, 70])
        warnings = self.fleet.run("events", "--tag", "NONE").stderr
        self.assertIn("lacks 71 events", warnings)
        self.assertIn("no events before id 3", warnings)

        self.assertEqual(self.mend(), [(74, 0, 0)])
        self.assertEqual(self.fleet.json("events"), self.whole)
        count = len(self.client.stored(EVENTS))
        self.assertIn("has lost no event", self.fleet.run("mend").stdout)
        self.assertEqual(len(self.client.stored(EVENTS)), count)

    def test_a_station_that_was_away_mends_later_and_keeps_its_place(self):
        self.lose(10, 11)
        self.station.stop_uplink()
        self.assertEqual(self.mend(status=1), [(0, 2, 0)])
        self.station.start_uplink()
        self.wait_until_acknowledged()
        self.assertEqual(self.mend(), [(2, 0, 0)])

        stored = self.client.stored(EVENTS)
        self.assertEqual([message.json["id"] for message in stored[-3:]], [10, 11, self.last_id])
        self.assertEqual(len({message.headers["Soe-Place"] for message in stored[-4:]}), 1)

    def test_a_watch_takes_old_events_for_no_hole(self):
        self.lose(10)
        watch = self.enterContext(self.fleet.background("watch", "--format", "json"))
        wait_until("the watch", lambda: "following" in watch.stderr)
        self.mend()
        shown = wait_until("both", lambda: [event.get("id") for event in json_lines(watch.stdout)],
                           lambda ids: self.last_id in ids)
        self.assertEqual(shown, [10, self.last_id])
        self.assertNotIn("lacks", watch.stderr)

    def test_what_a_limit_removed_stays_away(self):
        config = self.client.api(f"STREAM.INFO.{STREAM}")["config"] | {"max_msgs": 1000}
        self.assertNotIn("error", self.client.api(f"STREAM.UPDATE.{STREAM}", config))
        self.lose(*range(1, 5), 10)
        self.assertEqual(self.mend(), [(1, 0, 0)])
        self.lose(*range(5, 10), *range(11, 20))
        self.assertEqual((self.mend(), self.holes()), ([], []))

    def test_what_retention_removed_is_gone(self):
        self.lose(10, 11)
        self.station.stop_uplink()
        self.burst(50000)
        wait_until("retention", lambda: self.station.property("FirstId") > 11)
        # It spares the centre the burst, as the uplink goes on from this message.
        newest = self.station.events("--lines", "1")[0]
        number = newest["id"]
        self.client.request(
            EVENTS, newest | {"kind": "gap", "cause": "retention", "count": number - self.last_id},
            {"Soe-Place": f"{newest['store_id']} {number} {number} {number}"})
        self.station.start_uplink()
        self.wait_until_acknowledged()
        self.assertEqual(self.mend(), [(0, 0, 2)])

    def test_a_hole_in_an_earlier_store_is_gone(self):
        for number in 1, 4:
            self.client.request(EVENTS, self.whole[0] | {"store_id": "0" * 16, "id": number})
        self.assertEqual(self.mend(), [(0, 0, 2)])

        store_id = self.whole[0]["store_id"]
        self.assertIn("another store", self.resend(store_id="0" * 16, first=2, last=3)["error"])
        for first, last in (0, 3), (3, 2), (-1, 1), (1, 2**63):
            answer = self.resend(store_id=store_id, first=first, last=last)
            self.assertIn("no range", answer["error"])
