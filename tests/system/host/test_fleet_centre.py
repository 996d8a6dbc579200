# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl fleet against a real server, with stations whose every word the test chooses."""

import csv
import io
import itertools
import random
import shutil
import socket
import tempfile
import time
import unittest
import zipfile
from pathlib import Path

from harness.nats import Server
from harness.outstation import Fleet
from harness.pretender import EPOCH_NS, answering, event, pong, send, shown_rows, stamp, watching
from harness.process import BUILD, json_lines, run, wait_until


class Centre(unittest.TestCase):
    def setUp(self):
        self.server = self.enterContext(Server())
        self.client, self.fleet = self.server.client(), Fleet(self.server.url)
        self.fleet.run("setup")

    def send(self, token, *payloads, **options):
        send(self.client, token, *payloads, **options)

    def names(self, *arguments):
        return " ".join(f"{row['station']}{row.get('id', '?')}"
                        for row in self.fleet.json("events", *arguments))

    def orders(self, *arguments):
        return [" ".join(row["order"]) for row in self.fleet.json("events", *arguments)]


class Events(Centre):
    def test_any_order_of_arrival_with_repeats_gives_the_one_sequence(self):
        dice, numbers, played = random.Random(9), {}, []
        for ms in range(0, 6000, 2):
            token = f"s{dice.randrange(12)}"
            numbers[token] = numbers.get(token, 0) + 1
            played.append((token, event(numbers[token], ms, description="")))
        arriving = played + dice.sample(played, 500)
        dice.shuffle(arriving)
        for token, payload in arriving:
            self.client.publish(f"soe.{token}.events", payload)
        self.send(*played[0])

        expected = [payload | {"station": token, "order": []} for token, payload in played]
        self.assertEqual(self.fleet.json("events"), expected)
        self.assertEqual(self.fleet.json("events", "-r"), expected[::-1])
        self.assertEqual(self.fleet.json("events", "-n", "70"), expected[-70:])
        self.assertEqual(self.fleet.json("events", "-rn", "70"), expected[:-71:-1])
        self.assertEqual(self.fleet.json("events", "-n", "9999"), expected)

    def test_filters_and_formats(self):
        self.send("a", event(1, 0), event(2, 20, kind="note", card="bay", comment="=1+1"))
        self.send("b%20%2A", event(1, 10, priority="urgent"), event(2, 30))
        for arguments, names in (
                (("--station", "b *"), "b *1 b *2"), (("--station", "x,a"), "a1 a2"),
                (("--station", "a", "--tag", "*2"), "a2"), (("--kind", "note"), "a2"),
                (("--card", "bay"), "a2"), (("--priority", "urgent"), "b *1"), (("-n", "0"), ""),
                (("--since", stamp(EPOCH_NS + 10**7), "--until", stamp(EPOCH_NS + 2 * 10**7)),
                 "b *1 a2")):
            self.assertEqual(self.names(*arguments), names, arguments)
        self.assertIn('no station "c"', self.fleet.run("events", "--station", "c", status=1).stderr)
        rows = list(csv.DictReader(io.StringIO(self.fleet.run("events", "--format", "csv").stdout)))
        self.assertEqual((rows[2]["station"], rows[2]["comment"]), ("a", "'=1+1"))
        self.assertRegex(self.fleet.run("events", "--format", "text").stdout,
                         r"(?s)soectl fleet events.*b \* +T2")
        path = self.server.folder / "all.xlsx"
        self.fleet.run("events", "-o", path)
        with zipfile.ZipFile(path) as book:
            self.assertTrue(any(b">b *<" in book.read(name) for name in book.namelist()))

    def test_since_finds_the_events_of_a_clock_that_is_years_ahead(self):
        ahead_ms = (time.time_ns() - EPOCH_NS) / 10**6 + 10**11
        self.send("a", event(1, ahead_ms), event(2, ahead_ms + 10**4))
        self.assertEqual(self.names("--since", "+30d"), "a1 a2")

    def test_a_station_keeps_its_true_order_across_steps_and_late_events(self):
        self.send("a", event(1, 100), event(2, 500), event(3, 200), event(4, 700),
                  event(5, 50, mono_ns="0"), event(6, 10, boot=2, mono_ns="0"))
        self.send("b", event(1, 300), event(2, 600), event(3, 800))
        self.assertEqual(self.names(), "a5 a1 b1 a2 a3 b2 a4 a6 b3")
        self.assertEqual(self.orders(), ["", "", "", "", "stepped", "", "", "stepped", ""])

    def test_a_clock_that_ran_ahead_until_it_was_set_holds_nothing_up(self):
        self.send("a", event(1, 10**9, clock="unsynced"), event(2, 100), event(3, 300))
        self.send("b", event(1, 0), event(2, 200), event(3, 400))
        self.assertEqual(self.names(), "b1 a1 a2 b2 a3 b3")

    def test_neighbours_within_the_error_of_their_clocks_are_flagged(self):
        self.send("a", event(1, 0), event(2, 10), event(3, 20), event(4, 20.01), event(5, 40),
                  event(6, 5000, clock="unsynced", clock_error_us=0))
        self.send("b", event(1, 0.2), event(2, 10.201), event(3, 45, uncertainty_ns=5 * 10**6))
        expected = ["close", "close", "", "", "", "", "close", "close unsynced", "unsynced"]
        self.assertEqual(self.orders(), expected)
        self.assertEqual(self.orders("-r"), expected[::-1])
        self.assertEqual(self.orders("-n", "2"), expected[-2:])
        self.assertEqual(self.orders("--station", "a"), [""] * 6)
        self.assertRegex(self.fleet.run("events").stderr, 'order "close".*\n.*order "unsynced"')

    def test_close_events_are_flagged_whatever_lies_between(self):
        dice, played = random.Random(9), []
        for us in sorted(dice.sample(range(200_000), 200)):
            played.append((dice.choice("aaabc"), us, dice.choice([1, 1, 100, 100, 2000]),
                           dice.choice([0] * 9 + [3000])))
        for token in "abc":
            own = [row for row in played if row[0] == token]
            self.send(token, *(event(number, us / 1000, clock_error_us=error,
                                     uncertainty_ns=1000 * before)
                               for number, (_, us, error, before) in enumerate(own, 1)))
        close = {row for a, b in itertools.combinations(played, 2) for row in (a, b)
                 if a[0] != b[0] and b[1] - a[1] <= a[2] + b[2] + b[3]}
        expected = ["close" * (row in close) for row in played]
        self.assertEqual(self.orders(), expected)
        self.assertEqual(self.orders("-r"), expected[::-1])
        self.assertEqual(self.orders("-n", "50"), expected[-50:])

    def test_a_hole_neither_adds_nor_hides_a_doubt(self):
        self.send("a", event(1, 0), event(3, 10), event(5, 20))
        self.send("b", event(1, 5), event(2, 19.9))
        self.assertEqual(self.orders(), ["", "", "", "", "close", "close", "close"])

    def test_a_hole_is_a_gap_unless_the_station_has_explained_it(self):
        self.send("a", event(3, 0), event(7, 10),
                  *[event(19, 20, kind="gap", cause="retention", count=12, mono_ns=None)] * 2,
                  event(20, 20))
        self.assertEqual([(row.get("id"), row.get("cause"), row.get("count"))
                          for row in self.fleet.json("events")],
                         [(3, None, None), (None, "missing", 3), (7, None, None),
                          (19, "retention", 12), (20, None, None)])
        self.assertIn("a: the centre lacks 3 events", self.fleet.run("events", "-t", "T7").stderr)
        self.send("a", event(5, 2), event(4, 1), event(6, 3), event(8, 11))
        self.assertEqual(self.names(), "a3 a4 a5 a6 a7 a19 a8 a20")

    def test_a_replaced_store_follows_and_a_restored_one_repeats_nothing(self):
        self.send("a", event(1, 10), event(2, 20),
                  event(1, 10, store_id="b" * 16), event(2, 30, store_id="b" * 16),
                  event(1, 5, store_id="0" * 16))
        self.assertEqual([(row["store_id"][-1], row["id"]) for row in self.fleet.json("events")],
                         [("a", 1), ("a", 2), ("b", 2), ("0", 1)])

    def test_no_payload_does_harm_or_passes_for_another_station(self):
        values = [None, True, -1, 2**63 - 1, 2**70, 1e308, "", "x" * 3000, "\x1b[2J\u202e",
                  [[]], {}]
        fields = self.fleet.run("events", "--format", "csv").stdout.strip().split(",")
        numbers = itertools.count(1)
        self.send("odd", b"", b"\xff{", b"[" * 9999, b"null", b'{"id":1}', b" " * 10**6, *(
            event(next(numbers), 1, kind=kind) | {field: value}
            for field in fields for value in values for kind in ("gap", "alarm")))
        self.send("%61", event(1, 0, station="a"))
        self.send("%1B%5B2J", event(1, 0))
        self.send("a", event(1, 0))
        shown = self.fleet.run("events")
        self.assertNotRegex(shown.stdout + shown.stderr, "[\x1b\u202e]")
        self.assertEqual(shown.stderr.count("they are not events"), 1)
        self.assertEqual({row["station"] for row in self.fleet.json("events")},
                         {"odd", "?%61", "?[2J", "a"})
        self.assertEqual(self.names("--station", "a"), "a1")

    def test_spans_and_counts_that_no_recorder_measures_are_left_out(self):
        self.send("a", event(1, 0, uncertainty_ns=10**18, count=10**12))
        self.send("odd", *(event(1, 0, **{field: value}) for value in (-2**62, 2**62) for field in (
            "bounce_ns", "travel_ns", "uncertainty_ns", "edges", "count")))
        # A report counts the boots of all a station's stores in 32 bits.
        self.send("odd", event(1, 0, boot=2**24))
        self.assertEqual(self.names(), "a1")
        self.assertRegex(self.fleet.run("events").stderr, "odd: .*they are not events")


class Watch(Centre):
    def test_it_goes_on_from_the_past_and_tells_of_a_backlog_and_a_hole(self):
        self.send("a", event(1, 0), event(2, 100), event(3, 200))
        past, fresh = watching(self, "-n", "2"), watching(self, "--station", "a")
        self.send("a", event(3, 200), event(4, 300))
        self.assertEqual(shown_rows(past, 3), ["a2", "a3", "a4"])
        self.send("b", event(1, 10), event(2, 20), event(5, 400))
        self.assertEqual(shown_rows(past, 7)[3:], ["b1 late", "b2 late", "b?", "b5"])
        self.assertEqual(past.stderr.count("arrive out of order"), 1)
        self.assertIn("b: the centre lacks 2 events from id 3", past.stderr)
        self.assertEqual(shown_rows(fresh, 2), ["a3", "a4"])

    def test_it_flags_close_events_with_rows_between(self):
        watch = watching(self)
        # In one write, so that all are held together.
        self.client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
        for token, number, ms in (("a", 1, 0), ("a", 2, 0.01), ("b", 1, 0.1), ("b", 2, 0.11),
                                  ("b", 3, 5)):
            self.client.publish(f"soe.{token}.events", event(number, ms))
        self.client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 0)
        self.assertEqual(shown_rows(watch, 5),
                         ["a1 close", "a2 close", "b1 close", "b2 close", "b3"])

    def test_it_finds_its_place_in_a_centre_that_was_wiped(self):
        watch = watching(self)
        self.send("a", event(1, 0), event(2, 1))
        shown_rows(watch, 2)
        self.server.kill()
        wait_until("the watch to tell of it", lambda: "(still trying)" in watch.stderr)
        self.server.wipe()
        self.server.start()
        self.fleet.run("setup")
        send(self.server.client(), "a", event(3, 2), event(1, 0), event(2, 1), event(4, 3))
        self.assertEqual(shown_rows(watch, 4), ["a1", "a2", "a3", "a4"])


class Asking(Centre):
    def beat(self, token, **fields):
        self.send(token, {"health": "ok", "backlog": 0, "clock": "synced"} | fields,
                  leaf="heartbeat")

    def test_a_thousand_stations_are_asked_at_once(self):
        """None answers its first question until all have one, so one by one would never end."""
        tokens, asked = [f"s{number}" for number in range(1000)], {}
        for token in tokens:
            self.client.publish(f"soe.{token}.heartbeat", {"backlog": int(token[1:])})
        self.beat("s0")
        requests = self.client.subscribe("soe.*.request.ping")
        with self.fleet.background("status", "--format", "json", "--timeout", "1h") as status:
            while len(asked) < len(tokens):
                message = self.client.next(requests)
                asked[message.subject] = message.reply
            for reply in asked.values():
                self.client.publish(reply, pong())
            for _ in range(2 * len(tokens)):
                self.client.publish(self.client.next(requests).reply, pong())
            self.assertEqual(status.wait(), 0)
            self.assertEqual([(row["station"], row["link"], row["backlog"])
                              for row in json_lines(status.stdout)],
                             [(token, "up", int(token[1:])) for token in tokens])

    def test_the_offset_is_within_its_stated_error_and_who_is_away_has_none(self):
        ahead = {"fast": 2500 * 10**6, "slow": -90 * 10**9}
        for token in (*ahead, "odd"):
            self.beat(token, alarms=3)
        with answering(self.server, lambda token, *_: pong(ahead[token]) if token in ahead else
                       {"received": "now", "sent": 7}):
            rows = {row["station"]: row for row in self.fleet.json("status")}
            self.assertRegex(self.fleet.run("status").stdout, r"slow +up .* -1 min \d+ s \(\+/- ")
        for token, ahead_ns in ahead.items():
            self.assertLessEqual(abs(rows[token]["offset_ns"] - ahead_ns),
                                 rows[token]["offset_error_ns"] + 1000)
        self.assertNotIn("offset_ns", rows["odd"])
        with answering(self.server, lambda *_: None, "soe.slow.request.*"):
            rows = self.fleet.json("status", "--timeout", "100ms")
        self.assertEqual([(row["link"], row["alarms"], "last_seen" in row, "offset_ns" in row)
                          for row in rows], [("away", 3, True, False)] * 3)

    def test_alarms_come_in_pages_and_from_the_summary_of_who_is_away(self):
        def alarm(tag, priority="normal"):
            return {"tag": tag, "priority": priority, "state": "unacknowledged", "count": 1}

        def answer(token, _, request):
            if token == "loop":
                return {"alarms": [alarm("X")], "next": 1}
            return ({"alarms": [alarm("B", "urgent"), 7, {}]} if request.get("offset") else
                    {"alarms": [alarm("A") | {"station": "z"}], "next": 1})

        for token in ("here", "loop", "gone"):
            self.beat(token)
        for token in ("here", "gone"):
            self.send(token, {"alarms": [alarm("OLD")]}, leaf="alarms")
        with answering(self.server, answer, "soe.here.request.*"), \
                answering(self.server, answer, "soe.loop.request.*"):
            shown = self.fleet.run("alarms", "--format", "json")
            urgent = self.fleet.json("alarms", "-p", "urgent")
        self.assertEqual([row["tag"] for row in urgent], ["B"])
        self.assertEqual([(row["station"], row["tag"]) for row in json_lines(shown.stdout)],
                         [("gone", "OLD"), ("here", "A"), ("here", "B")])
        self.assertRegex(shown.stderr, "gone: it is not connected.* as of .*\n.*loop: .* not known")

    def test_a_reading_that_is_missing_is_not_zero(self):
        self.beat("a")
        rows = [{"tag": "MW", "reading": 12.345, "decimals": 1, "unit": "MW"},
                {"tag": "KV", "quality": ["invalid"]}]
        with answering(self.server, lambda *_: {"values": rows}):
            self.assertEqual([row.get("reading") for row in self.fleet.json("values")],
                             [12.345, None])
            self.assertRegex(self.fleet.run("values").stdout, r"a +MW +12\.3 +MW\na +KV +invalid\n")
        self.assertIn("no station gave its values", self.fleet.run("values", status=1).stderr)


class CommandLine(Centre):
    def test_a_mistyped_station_is_not_taken_for_one_that_is_away(self):
        self.assertIn("station nort: none of that name is connected",
                      self.fleet.run("config", "get", "nort", status=1).stderr)

    def test_setup_leaves_what_is_there(self):
        self.assertEqual(self.fleet.json("setup"), [{"created": 0}])
        self.client.api("STREAM.DELETE.SOE_EVENTS")
        self.assertEqual(self.fleet.run("events").stdout, "No events.\n")
        self.assertIn("SOE_EVENTS", self.fleet.run("setup", "--replicas", "3", status=1).stderr)
        self.assertEqual(self.fleet.json("setup"), [{"created": 1}])

    def test_wrong_calls_and_a_centre_that_is_away(self):
        soectl = BUILD / "bin/soectl"
        self.assertIn("--url", run(soectl, "fleet", "status", status=2, env={}).stderr)
        self.assertIn("did you mean fleet", run(soectl, "fleat", status=2).stderr)
        self.assertIn("did you mean events", self.fleet.run("event", status=2).stderr)
        self.assertIn("--store", self.fleet.run("events", "--store", "x", status=2).stderr)
        self.assertIn("No station",
                      run(soectl, "fleet", env={"SOE_FLEET_URL": self.server.url}).stdout)
        self.assertIn("set TMPDIR",
                      self.fleet.run("events", status=1, env={"TMPDIR": "/none"}).stderr)
        self.server.kill()
        for command in ("status", "events", "watch"):
            self.assertIn("cannot connect", self.fleet.run(command, status=1).stderr)


class Delegation(unittest.TestCase):
    def test_soectl_needs_no_nats_and_says_what_is_missing(self):
        alone = shutil.copy(BUILD / "bin/soectl", self.enterContext(tempfile.TemporaryDirectory()))
        self.assertNotIn(b"libnats", Path(alone).read_bytes())
        self.assertIn("install the package soe-uplink",
                      run(alone, "fleet", status=1, env={"PATH": "/none"}).stderr)
        self.assertIn("soectl fleet watch",
                      run(alone, "help", "fleet", "watch", env={"PATH": str(BUILD / "bin")}).stdout)

    def test_completion(self):
        for line, ending in (("fle", "et"), ("fleet sta", "tus"), ("fleet events --stat", "ion"),
                             ("--utc fleet report ener", "gy")):
            self.assertEqual(run(BUILD / "bin/soectl", "--complete", f"soectl {line}").stdout,
                             f"endings\n{ending}\n")
