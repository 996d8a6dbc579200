# SPDX-License-Identifier: GPL-2.0-or-later
"""What soe-uplink publishes, as a NATS client of the tests' own reads it from a real server."""

import re
import shutil
import signal
import tempfile
import unittest
from pathlib import Path

from harness.faults import toggling
from harness.link import Link
from harness.nats import Server
from harness.outstation import Outstation
from harness.process import BUILD, run, wait_until
from harness.trace import US

EVENTS = "soe.north.events"
POINTS = "tag,card,line,debounce_ms\nTRIP,bay,0,0\nDOOR,bay,1,\n"


class Case(unittest.TestCase):
    def setUp(self):
        self.server = self.enterContext(Server())
        self.client = self.server.client()
        self.link = self.enterContext(Link(self.server))

    def start(self, name="north", **options):
        self.station = self.enterContext(Outstation(name, self.link.url, POINTS, "retry_s = 1",
                                                    TRIP=0, DOOR=0, **options))
        return self.station

    def burst(self, count):
        self.station.begin(str(toggling(count, 10 * US)).replace("A", "TRIP"))
        self.station.sync(count * 10 * US)

    def stored(self, subject=EVENTS):
        return [message.json for message in self.client.stored(subject)]

    def wait_for_log(self, text, times=1):
        wait_until(text, lambda: self.station.uplink.stderr, lambda log: log.count(text) >= times)

    def assert_centre_has_all(self):
        """Each once."""
        expected = sorted((event["store_id"], event["id"]) for event in self.station.events())
        found = wait_until("all events", lambda: sorted((event["store_id"], event["id"])
                                                        for event in self.stored()),
                           lambda found: set(found) >= set(expected))
        self.assertEqual([key for key in found if key[0] == expected[0][0]], expected)

    def restart_server(self, between):
        self.server.stop()
        between()
        self.server.start()
        self.client = self.server.client()


class Publishing(Case):
    def test_events_are_those_of_soectl_under_any_name(self):
        name, token = 'Río "2".*>', "R%C3%ADo%20%222%22%2E%2A%3E"
        station = self.start(name)
        station.move(TRIP=1)
        station.soectl("note", 'said "ñ" \\ =1')
        station.wait_until_sent(self.client, token)
        messages = self.client.stored(f"soe.{token}.events")
        events = sorted(station.events(), key=lambda event: event["id"])
        self.assertEqual([message.json for message in messages],
                         [event | {"station": name} for event in events])
        self.assertEqual([message.headers["Nats-Msg-Id"] for message in messages],
                         [f"{token}:{event['store_id']}:{event['id']}" for event in events])

        station.soectl("point", "set", "DOOR", "description=Back door")
        points = wait_until("the new list", lambda: self.client.last(f"soe.{token}.points"),
                            lambda message: message and b"Back door" in message.data).json
        self.assertEqual([(point["tag"], point["line"]) for point in points["points"]],
                         [("TRIP", "0"), ("DOOR", "1")])
        self.assertNotIn("is down", station.uplink.stderr)

    def test_a_stream_that_is_there_is_used_as_it_is(self):
        made = self.client.api("STREAM.CREATE.SOE_EVENTS", {
            "name": "SOE_EVENTS", "subjects": ["soe.*.events"], "duplicate_window": 10**8})
        station = self.start()
        self.burst(300)
        station.wait_until_sent(self.client)
        # This stream forgets ids at once, so it would show a repeat.
        station.stop_uplink(signal.SIGKILL)
        shutil.rmtree(station.uplink_state)
        station.soectl("note", "meanwhile")
        station.start_uplink()
        self.assert_centre_has_all()
        self.assertEqual(self.client.api("STREAM.INFO.SOE_EVENTS")["config"], made["config"])

    def test_a_point_list_over_max_payload_is_cut_between_rows_and_says_so(self):
        self.server.settings = "max_payload: 4096"
        self.restart_server(lambda: None)
        tags = [f"V{n}" for n in range(200)]
        points = "tag,card,type\n" + "".join(f"{tag},bay,analog\n" for tag in tags)
        self.station = self.enterContext(Outstation("north", self.link.url, points, V0=0))
        self.wait_for_log("of the 200 points")
        sent = self.client.last("soe.north.points").json
        count = len(sent["points"])
        self.assertEqual((sent["total"], [point["tag"] for point in sent["points"]]),
                         (200, tags[:count]))
        self.assertIn(f"room for only {count} of", self.station.uplink.stderr)
        self.assertGreater(count, 50)

    def start_with_periods(self, count, limit=""):
        """One a minute, whose reading is its place in the row. The uplink is left to the test."""
        station = self.start(start=False, settings=f"[history]\nmax_age_days = 0\n{limit}\n")
        station.stop()
        shutil.rmtree(station.state)
        trace = station.write("volts.csv", "Time,V\n" + "".join(f"{60 * n},{n}.1\n"
                                                                for n in range(count)))
        points = station.write("volts-points.csv", "tag,type\nV,analog\n")
        station.soectl("replay", trace, "--points", points, "--period", "1", "--start",
                       "2026-01-01T00:00Z", "--store", station.state)
        station.start()
        return station

    def test_periods_that_retention_took_are_counted(self):
        station = self.start_with_periods(40000, "max_size = 4M")
        wait_until("retention", lambda: station.call("ReadPeriods", "tu", "0", "1")[1] > 1)
        self.link.cut_after(100000)
        station.start_uplink()
        first = wait_until("periods", lambda: self.stored("soe.north.periods"))[0]
        self.assertEqual(first["lost"], first["periods"][0]["seq"] - 1)

    def test_periods(self):
        station = self.start_with_periods(2200)
        self.link.cut_after(200000)
        station.start_uplink()
        wait_until("the cut", lambda: self.link.is_cut)
        self.link.mend()
        wait_until("the last period", lambda: self.client.last("soe.north.periods"),
                   lambda message: message and message.json["periods"][-1]["seq"] == 2200)
        periods = [period for batch in self.stored("soe.north.periods")
                   for period in batch["periods"]]
        self.assertEqual([(period["seq"], period["tag"], period["last"]) for period in periods],
                         [(n + 1, "V", float(f"{n}.1")) for n in range(2200)])
        self.assertEqual(periods[1]["start"], "2026-01-01T00:01:00.000000000Z")


class Outages(Case):
    def test_a_server_that_is_away_at_first_and_a_soed_that_restarts(self):
        self.link.cut()
        station = self.start()
        wait_until("several tries", lambda: self.link.calls >= 3)
        self.link.mend()
        self.assert_centre_has_all()
        station.stop()
        station.start()
        station.move(DOOR=1)
        self.assert_centre_has_all()
        self.assertEqual(station.stop_uplink(), 0)
        self.assertEqual(re.findall(r"centre is (\w+)", station.uplink.stderr), ["down", "up"])

    def test_a_message_that_fails_is_not_hidden_by_those_after_it(self):
        config = {"name": "SOE_EVENTS", "subjects": ["soe.*.events"], "allow_direct": True}
        self.client.api("STREAM.CREATE.SOE_EVENTS", config | {"max_msg_size": 900})
        station = self.start(start=False)
        station.soectl("note", "long " * 190)
        self.burst(20)
        station.start_uplink()
        self.wait_for_log("the server refuses: message size exceeds")
        wait_until("those after it", lambda: [event["kind"] for event in self.stored()],
                   lambda kinds: "change" in kinds)
        station.stop_uplink(signal.SIGKILL)
        self.assertNotIn("note", [event["kind"] for event in self.stored()])
        self.client.api("STREAM.UPDATE.SOE_EVENTS", config)
        station.start_uplink()
        self.assert_centre_has_all()

    def test_a_centre_that_loses_its_tail_or_all(self):
        station, store = self.start(), self.server.folder / "store"
        station.wait_until_sent(self.client)
        self.restart_server(lambda: shutil.copytree(store, station.folder / "older"))
        self.burst(50)
        station.wait_until_sent(self.client)
        self.restart_server(lambda: (self.server.wipe(),
                                     shutil.copytree(station.folder / "older", store)))
        self.assert_centre_has_all()
        self.restart_server(self.server.wipe)
        self.assert_centre_has_all()

    def test_a_stream_that_is_made_anew_while_the_link_stands(self):
        station = self.start()
        station.wait_until_sent(self.client)
        config = self.client.api("STREAM.INFO.SOE_EVENTS")["config"]
        self.client.api("STREAM.DELETE.SOE_EVENTS")
        self.client.api("STREAM.CREATE.SOE_EVENTS", config)
        station.soectl("note", "after")
        self.assert_centre_has_all()

    def purge(self):
        self.station.wait_until_sent(self.client)
        self.station.stop_uplink()
        self.client.api("STREAM.PURGE.SOE_EVENTS")

    def test_a_purged_stream_is_filled_again_though_it_remembers_the_ids(self):
        station = self.start()
        self.purge()
        station.start_uplink()
        self.assert_centre_has_all()
        self.assertNotIn("is down", station.uplink.stderr)

    def test_a_purged_stream_that_remembers_only_the_newer_ids_gets_those_too(self):
        station = self.start(start=False)
        older = max(station.events(), key=lambda event: event["id"])
        number = older["id"]
        self.client.api("STREAM.CREATE.SOE_EVENTS", {
            "name": "SOE_EVENTS", "subjects": ["soe.*.events"], "allow_direct": True})
        # As if all so far had been sent long ago.
        self.client.request(EVENTS, older, {
            "Soe-Place": f"{older['store_id']} {number - 1} {number} {number}"})
        station.start_uplink()
        self.burst(20)
        self.purge()
        station.soectl("note", "after")
        station.start_uplink()
        expected = {event["id"] for event in station.events()}
        wait_until("all events", lambda: {event["id"] for event in self.stored()},
                   lambda found: found >= expected)

    def test_retention_leaves_a_gap(self):
        station = self.start(settings="[store]\nmax_size = 4M\n")
        station.wait_until_sent(self.client)
        station.stop_uplink()
        before = self.stored()[-1]
        self.burst(50000)
        wait_until("retention", lambda: station.property("FirstId") > before["id"] + 1)
        self.link.cut_after(30000)
        station.start_uplink()
        wait_until("the cut", lambda: self.link.is_cut)
        gap, kept, *_ = wait_until(
            "what went before the cut",
            lambda: [event for event in self.stored() if event["id"] > before["id"]],
            lambda events: len(events) >= 2)
        self.assertEqual(
            [gap[name] for name in ("kind", "cause", "id", "count", "since", "until", "store_id")],
            ["gap", "retention", kept["id"] - 1, kept["id"] - 1 - before["id"], before["time"],
             kept["time"], before["store_id"]])

    def test_a_new_store_is_sent_from_its_start(self):
        station = self.start()
        self.burst(20)
        station.wait_until_sent(self.client)
        station.stop()
        shutil.rmtree(station.state)
        station.start()
        self.assert_centre_has_all()

    def test_a_store_that_gives_out_ids_again_is_an_alarm_and_no_silent_loss(self):
        station = self.start()
        station.wait_until_sent(self.client)
        last = self.stored()[-1]
        for ahead in (0, 10):
            station.stop_uplink()
            number = last["id"] + ahead
            self.client.request(EVENTS, last | {"id": number, "time": "2020-01-01T00:00:00Z"}, {
                "Soe-Place": f"{last['store_id']} {number - 1} {number} {number}"})
            station.start_uplink()
            self.wait_for_log("link to the centre is down: sending events: the store has gone back")


class Settings(unittest.TestCase):
    def check(self, text, status):
        path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "soed.conf"
        path.write_text(text)
        done = run(BUILD / "bin/soe-uplink", "--check", "--config", path, status=status)
        return done.stdout + done.stderr

    def test_the_name_and_the_lack_of_a_url(self):
        self.assertIn("nothing to do", self.check("[station]\nname = a\n", 0))
        self.assertIn("under soe.b_1.", self.check(
            "[station]\nname = a\n[uplink]\nurl = nats://127.0.0.1:1\nstation = b_1\n", 0))

    def test_faults_name_their_place(self):
        for line, cause in (("url = http://127.0.0.1", "key url: must be nats://"),
                            ("url = nats://u:secret@127.0.0.1", "key url: "),
                            ("url = nats://", "key url: must be nats://"),
                            ("retry = 5", "did you mean retry_s?"),
                            ("retry_s = 0", "key retry_s: 0 is out of range")):
            with self.subTest(line):
                said = self.check(f"[uplink]\n{line}\n", 1)
                self.assertIn("soed.conf: line 2", said)
                self.assertIn(cause, said)
                self.assertNotIn("secret", said)
