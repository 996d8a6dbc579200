# SPDX-License-Identifier: GPL-2.0-or-later
"""What a station says of its link, and what its heartbeat says of the station."""

import signal
import unittest

from harness.link import Link
from harness.nats import Server
from harness.outstation import POINTS, Outstation
from harness.panel import Panel
from harness.process import wait_until
from harness.station import fields


def uplink(station):
    return fields(*station.json("status"), "uplink", "uplink_problem")


def findings(station):
    return [fields(finding, "verdict", "finding")
            for finding in station.json("doctor", status=None) if finding["subject"] == "uplink"]


def wait_for_alarm(station, state):
    wait_until(f"soe.uplink to be {state}", lambda: f"soe.uplink {state}" in station.alarms())


class LinkAlarm(unittest.TestCase):
    def test_it_follows_the_link_and_the_life_of_the_uplink(self):
        link = self.enterContext(Link(self.enterContext(Server())))
        station = self.enterContext(Outstation("north", link.url, uplink="alarm_delay_s = 0"))
        wait_until("the link", lambda: uplink(station) == ("up", None))
        self.assertEqual([verdict for verdict, _ in findings(station)], ["ok"])

        link.cut()
        wait_for_alarm(station, "unacknowledged")
        self.assertIn("Uplink: DOWN: ", station.soectl("status").stdout)
        self.assertEqual([verdict for verdict, _ in findings(station)], ["fault"])
        link.mend()
        wait_for_alarm(station, "returned")

        station.stop_uplink(signal.SIGKILL)
        wait_for_alarm(station, "unacknowledged")
        self.assertIn("soe-uplink is not running", uplink(station)[1])

        station.stop(signal.SIGKILL)
        station.start()
        self.assertIn("soe.uplink unacknowledged", station.alarms())
        station.settings = ""
        station.move(TRIP=0)
        wait_for_alarm(station, "returned")
        self.assertEqual(uplink(station), (None, None))

    def test_a_short_outage_is_shown_but_is_no_alarm(self):
        link = self.enterContext(Link(self.enterContext(Server())))
        station = self.enterContext(Outstation("north", link.url, uplink="alarm_delay_s = 3600"))
        wait_until("the link", lambda: uplink(station) == ("up", None))
        link.cut()
        wait_until("the outage", lambda: uplink(station)[0] == "down")
        station.sync()
        self.assertEqual(station.events("--tag", "soe.uplink"), [])
        self.assertEqual([verdict for verdict, _ in findings(station)], ["warning"])

    def test_a_station_without_a_url_says_nothing_whatever_else_the_section_holds(self):
        station = self.enterContext(Panel(POINTS, "[uplink]\nalarm_delay_s = soon\nfoo = 1\n",
                                          TRIP=0, DOOR=0))
        self.assertEqual((uplink(station), findings(station)), ((None, None), []))
        self.assertNotIn("uplink", station.soectl("status").stdout.lower() + station.daemon.stderr)


class Heartbeat(unittest.TestCase):
    def test_it_follows_alarms_and_the_recorder_and_requests_are_answered(self):
        server = self.enterContext(Server())
        client = server.client()
        station = self.enterContext(Outstation("north", server.url))

        def last(leaf, accept):
            return wait_until(leaf, lambda: client.last(f"soe.north.{leaf}"),
                              lambda message: message and accept(message.json)).json

        def ask(verb, request=b""):
            return client.request(f"soe.north.request.{verb}", request).json

        station.wait_until_it_answers(client)
        station.move(TRIP=1)
        beat = last("heartbeat", lambda beat: beat["alarms"] == 1 and beat["backlog"] == 0)
        status, = station.json("status")
        same = "store_id", "revision", "points", "unacknowledged", "clock", "version"
        self.assertEqual(fields(beat, *same), fields(status, *same))
        self.assertEqual(fields(beat, "station", "remote_changes"), ("north", False))
        self.assertEqual(last("alarms", lambda summary: summary["total"])["alarms"],
                         station.json("alarms"))
        station.soectl("ack", "TRIP")
        last("alarms", lambda summary: summary["alarms"][0]["state"] == "acknowledged")
        self.assertEqual(ask("alarms"), {"total": 1, "alarms": station.json("alarms")})
        self.assertEqual(ask("values", {"offset": -5}), {"total": 0, "values": []})

        self.assertIn("takes no request", ask("operate")["error"])
        for junk in (b"[]", b"{", b"\xff\0", b"null"):
            self.assertIn("not a JSON object", ask("values", junk)["error"])
        self.assertIn("beyond the end", ask("config-get", {"offset": -1})["error"])

        station.stop()
        beat = last("heartbeat", lambda beat: beat["health"] == "down")
        self.assertIn("soed", beat["problems"][0])
        pong = ask("ping")
        self.assertLessEqual(beat["time"], pong["received"])
        self.assertLessEqual(pong["received"], pong["sent"])
        self.assertEqual(pong["clock"], "unknown")
        station.start()
        last("heartbeat", lambda beat: beat["health"] != "down")
