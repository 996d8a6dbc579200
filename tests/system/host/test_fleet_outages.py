# SPDX-License-Identifier: GPL-2.0-or-later
"""Five stations and a cluster of three lose and repeat nothing while one thing after another fails.

A first round kills a node, a link and an uplink. SOE_ROUNDS asks for more, in an order that
SOE_SEED decides. SOE_HARSH=1 adds the faults after which nats-server 2.9.10 may lose events
(see docs/fleet.md), and runs "fleet mend" after each.
"""

import base64
import collections
import contextlib
import itertools
import json
import os
import random
import signal
import time
import unittest

from harness.link import Link
from harness.nats import Cluster
from harness.nats_client import NatsError
from harness.outstation import Fleet, Outstation
from harness.process import json_lines, wait_until
from harness.station import fields, table
from harness.trace import MS, US, Trace, utc_ns

ROUNDS, SEED = int(os.environ.get("SOE_ROUNDS", 1)), int(os.environ.get("SOE_SEED", 1))
HARSH = os.environ.get("SOE_HARSH") == "1"
NAMES = ["north", "east", "south", "west", "hill"]
TAGS = [f"P{line}" for line in range(8)]
POINTS = table("tag,card,line,debounce_ms,description",
               [(tag, "bay", tag[1:], 1, f"Relay {tag}") for tag in TAGS])
STREAM, EVENTS = "SOE_EVENTS", "soe.*.events"

# Each soed measures for itself how far UTC is from the monotonic clock, which they share.
TOO_CLOSE_NS = 50 * US

Played = collections.namedtuple("Played", "mono_ns station tag value")


def identity(event):
    return fields(event, "station", "store_id", "id")


class Outages(unittest.TestCase):
    def setUp(self):
        self.random = random.Random(SEED)
        self.cluster = self.enterContext(Cluster())
        self.fleet = Fleet(self.cluster.url)
        self.links = {name: self.enterContext(Link(self.cluster)) for name in NAMES}
        self.stations = [
            self.enterContext(Outstation(name, link.url, POINTS, **dict.fromkeys(TAGS, 0)))
            for name, link in self.links.items()]
        self.played, self.arrived, self.sequence = [], set(), 0
        self.settle()

    def make_trace(self):
        """Each contact moves an even number of times, so the next trace finds it at rest."""
        trace = Trace(TAGS)
        slots = iter(self.random.sample(range(1, 60), 4 * len(TAGS)))
        for tag in TAGS:
            for slot in sorted(itertools.islice(slots, 4)):
                trace.move(tag, slot * 4 * MS, edges=self.random.choice([1, 3]))
        return trace

    def disturb(self):
        """Plays a trace at every station, all overlapping, and returns when they are recorded."""
        begun = []
        for station in self.stations:
            trace, last_id = self.make_trace(), station.property("LastId")
            before_ns = time.monotonic_ns()
            station.begin(trace)
            begun.append((station, trace.changes, last_id, before_ns, time.monotonic_ns()))
        for station, changes, last_id, before_ns, after_ns in begun:
            first = station.wait_for_changes(len(changes), last_id)[0]
            origin_ns = int(first["mono_ns"]) - changes[0].time_ns
            self.assertTrue(before_ns <= origin_ns <= after_ns)
            self.played += [Played(origin_ns + change.time_ns, station.name, change.tag,
                                   change.value) for change in changes]

    def read_on(self):
        """Notes what the stream's leader has that is new. Returns all that it has had."""
        state = self.cluster.ask(f"STREAM.INFO.{STREAM}")["state"]
        with self.cluster.client() as client, contextlib.suppress(NatsError):
            for sequence in range(self.sequence + 1, state["last_seq"] + 1):
                found = client.api(f"STREAM.MSG.GET.{STREAM}", {"seq": sequence}, timeout_s=1)
                if "error" in found:
                    break
                event = json.loads(base64.b64decode(found["message"]["data"]))
                self.arrived.add(fields(event, "station", "id"))
                self.sequence = sequence
        return self.arrived

    def wait_until_acknowledged(self, station):
        def acknowledged():
            self.assertIsNone(station.uplink.process.poll(), station.uplink.stderr)
            with self.cluster.client() as client, contextlib.suppress(NatsError):
                return client.request(f"soe.{station.name}.request.resend", {}, timeout_s=1).json
            return {}

        last_id = station.property("LastId")
        wait_until(f"the receipts of {station.name}", acknowledged,
                   lambda answer: answer.get("acknowledged", 0) >= last_id)

    def mend(self):
        def attempt():
            done = self.fleet.run("mend", "--format", "json", status=None)
            for line in (done.stdout + done.stderr).splitlines():
                print(f"# {line}", flush=True)
            return done.returncode == 0 and not any(row.get("problem")
                                                    for row in json_lines(done.stdout))

        wait_until("the centre to be mended", attempt)

    def wait_until_sent(self, stations):
        def missing():
            for station in stations:
                self.assertIsNone(station.uplink.process.poll(), station.uplink.stderr)
            return sorted(wanted - self.read_on())

        if HARSH:
            for station in stations:
                self.wait_until_acknowledged(station)
            return
        wanted = {(station.name, number + 1) for station in stations
                  for number in range(station.property("LastId"))}
        wait_until("the centre to have all", missing, lambda events: not events)

    def settle(self):
        self.wait_until_sent(self.stations)
        self.cluster.wait_until_replicated(STREAM)
        if HARSH:
            self.mend()

    def pick(self):
        station = self.random.choice(self.stations)
        return station, self.links[station.name]

    @contextlib.contextmanager
    def amid_events(self, *stations):
        """What is done inside happens while a backlog of these stations trickles in."""
        links = [self.links[station.name] for station in stations]
        for link in links:
            link.stall("up")
        self.disturb()
        with self.cluster.client() as client:
            arrivals = client.subscribe(f"soe.{self.random.choice(stations).name}.events")
            for link in links:
                link.throttle(self.random.randrange(10_000, 40_000))
                link.release()
            for _ in range(self.random.randrange(3, 16)):
                client.next(arrivals)
        yield
        for link in links:
            link.mend()

    def kill_the_leader(self, wipe=False):
        leader = self.cluster.leader(STREAM)
        with self.amid_events(*self.stations):
            leader.kill()
        self.disturb()
        self.wait_until_sent(self.stations)
        if wipe:
            leader.wipe()
        leader.start()

    def cut_a_link(self):
        """At any byte of a backlog."""
        station, link = self.pick()
        link.stall("up")
        self.disturb()
        link.cut_after(self.random.randrange(2000, 10_000))
        link.release()
        wait_until("the link to break", lambda: link.is_cut)
        self.disturb()
        self.wait_until_sent([other for other in self.stations if other is not station])
        link.mend()

    def kill_an_uplink(self):
        station, _ = self.pick()
        with self.amid_events(station):
            self.assertEqual(station.stop_uplink(signal.SIGKILL), -signal.SIGKILL)
        self.disturb()
        station.start_uplink()

    def lose_the_leaders_disk(self):
        self.kill_the_leader(wipe=True)

    def silence_a_link(self):
        """Nobody is told, so the uplink has to find out, and call again."""
        _, link = self.pick()
        calls = link.calls
        link.stall()
        self.disturb()
        wait_until("another call", lambda: link.calls > calls)
        link.mend()

    def freeze_the_leader(self):
        """It wakes with old messages in its sockets, and believes that it still leads."""
        leader = self.cluster.leader(STREAM)
        with self.cluster.frozen(leader):
            self.disturb()
            self.cluster.leader(STREAM)
        self.disturb()

    def kill_every_node(self):
        with self.amid_events(*self.stations):
            for server in self.cluster.servers:
                server.kill()
        self.disturb()
        for server in self.cluster.servers:
            server.start()

    def faults(self):
        first = [self.kill_the_leader, self.cut_a_link, self.kill_an_uplink]
        every = [*first, self.silence_a_link]
        if HARSH:
            every += [self.lose_the_leaders_disk, self.freeze_the_leader, self.kill_every_node]
        yield from first
        for _ in range(1, ROUNDS):
            yield from self.random.sample(every, len(every))

    def assert_as_played(self, merged):
        played = sorted(self.played)
        seen = [Played(int(event["mono_ns"]), *fields(event, "station", "tag", "value"))
                for event in merged if event["kind"] == "change"]
        self.assertEqual(sorted(seen), played)
        either_way = {change for pair in itertools.pairwise(played) for change in pair
                      if pair[1].mono_ns - pair[0].mono_ns < TOO_CLOSE_NS}
        self.assertLess(len(either_way), len(played) / 4)
        self.assertEqual([change for change in seen if change not in either_way],
                         [change for change in played if change not in either_way])

    def assert_once_each(self, shown, stored):
        """Every event of every kind, with each field that its own station shows."""
        counts = collections.Counter(map(identity, shown))
        self.assertEqual([each for each, count in counts.items() if count > 1], [], "repeated")
        self.assertEqual([each for each in stored if each not in counts], [], "lost")
        self.assertEqual([event for event in shown if event["kind"] == "gap"], [])
        for event in shown:
            original = stored.get(identity(event), {})
            self.assertEqual({name: event.get(name) for name in original}, original)

    def test_nothing_is_lost_or_repeated(self):
        watch = self.enterContext(self.fleet.background("watch", "--format", "json"))
        while not any(event["kind"] == "change" for event in json_lines(watch.stdout)):
            self.assertIsNone(watch.process.poll(), watch.stderr)
            self.assertLess(len(self.played), 10_000, "the watch shows nothing")
            self.disturb()
        self.settle()
        watched_from = {station.name: station.property("LastId") for station in self.stations}

        for fault in self.faults():
            print(f"# seed {SEED}: {fault.__name__}", flush=True)
            fault()
            self.settle()

        stored = {identity(event | {"station": station.name}): event
                  for station in self.stations for event in station.events()}
        self.settle()
        merged = self.fleet.json("events")
        self.assert_once_each(merged, stored)
        self.assert_as_played(merged)
        times_ns = [utc_ns(event["time"]) for event in merged]
        self.assertEqual(times_ns, sorted(times_ns))

        news = {key: event for key, event in stored.items() if key[2] > watched_from[key[0]]}
        wait_until("the watch to show all",
                   lambda: news.keys() - map(identity, json_lines(watch.stdout)),
                   lambda missing: not missing)
        # A watch tells of a hole when it meets one, which is before it is mended.
        self.assert_once_each([event for event in json_lines(watch.stdout)
                               if not (HARSH and event.get("cause") == "missing")], news)
