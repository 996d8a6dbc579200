# SPDX-License-Identifier: GPL-2.0-or-later
"""Many stations, each a real soed, bus and soe-uplink, and one cluster of three."""

import collections
import contextlib
import operator
import os
import random
import resource
import statistics
import time

from benchmarks.centre import (EVENTS, STREAM, server_time_s, servers_cpu_ns, station_cpu_ns,
                               stream_info)
from benchmarks.figures import Figure, expect, percentile, progress
from benchmarks.growth import timed_ms
from benchmarks.host import TAGS
from harness.link import Link
from harness.nats import Cluster
from harness.outstation import Fleet, Outstation
from harness.process import process_figure
from harness.station import table
from harness.trace import MS, S, US, Trace, utc_ns

STATIONS = int(os.environ.get("SOE_STATIONS", 100))
POINTS = table("tag,card,line", [(tag, "bay", line) for line, tag in enumerate(TAGS)])
IDLE_S = 20  # two heartbeats
STEADY_S, STEADY_PER_S = 10, 2
LEAD_S = 1 + 0.1 * STATIONS  # to tell every station what to play

Usage = collections.namedtuple("Usage", "elapsed_ns servers_ns line_bytes uplinks_ns")


def sleep_until(mono_ns):
    time.sleep(max(mono_ns - time.monotonic_ns(), 0) / S)


class Grid(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self.stations, self.changes = [], 0

    def start(self):
        self.cluster = self.enter_context(Cluster())
        self.fleet = Fleet(self.cluster.url)
        # One station's bytes are counted. Python must not carry them all.
        self.link = self.enter_context(Link(self.cluster))
        self.add(1, self.link.url)
        self.alone_kib = self.memory_kib()
        self.add(STATIONS - 1, self.cluster.url)

    def add(self, count, url):
        for _ in range(count):
            self.stations.append(self.enter_context(Outstation(
                f"s{len(self.stations):03}", url, POINTS, **dict.fromkeys(TAGS, 0))))
        self.settle()

    def settle(self):
        for station in self.stations:
            last_id = station.property("LastId")
            self.cluster.wait_for_last(STREAM, f"soe.{station.name}.events",
                                       lambda event: event["id"] >= last_id)

    def memory_kib(self):
        return statistics.mean(process_figure(server.pid, "RssAnon")
                               for server in self.cluster.servers)

    def usage(self, since=Usage(0, 0, 0, 0)):
        now = (time.monotonic_ns(), servers_cpu_ns(self.cluster), sum(self.link.bytes.values()),
               sum(station_cpu_ns(station)[0] for station in self.stations))
        return Usage(*map(operator.sub, now, since))

    def begin(self, make_trace):
        """make_trace() is given the time until the common start, which is returned."""
        start_ns = time.monotonic_ns() + round(LEAD_S * S)
        for station in self.stations:
            trace = make_trace(max(start_ns - time.monotonic_ns(), MS))
            self.changes += len(trace.changes)
            station.begin(trace)
        expect("whether all were told in time", time.monotonic_ns() < start_ns, True)
        return start_ns

    def play(self, make_trace):
        """Returns each change's stamp and when a subscriber had it, and what they all cost."""
        before, heard = self.changes, {}
        with self.cluster.client() as client:
            subscription = client.subscribe(EVENTS)
            sleep_until(self.begin(make_trace) - 100 * MS)
            began = self.usage()
            while len(heard) < self.changes - before:
                message = client.next(subscription)
                if (event := message.json)["kind"] == "change":
                    heard.setdefault((message.subject, event["id"]), (event, time.time_ns()))
        self.settle()
        return ([(utc_ns(event["time"]), heard_ns) for event, heard_ns in heard.values()],
                self.usage(began))


def count_changes(grid):
    rows = grid.fleet.run("events", "--kind", "change", "--format", "csv", "--columns",
                          "station,id").stdout.splitlines()[1:]
    expect("changes at the centre", (len(rows), len(set(rows))), (grid.changes, grid.changes))


def idle(grid):
    began = grid.usage()
    time.sleep(IDLE_S)
    elapsed_ns, servers_ns, line_bytes, uplinks_ns = grid.usage(began)
    yield Figure("stations_idle_servers_percent", 100 * servers_ns / elapsed_ns,
                 f"of a core, for all three servers, with {STATIONS} quiet stations")
    yield Figure("stations_idle_uplink_percent", 100 * uplinks_ns / elapsed_ns / STATIONS,
                 "of a core, for one `soe-uplink`")
    yield Figure("stations_idle_line_bytes_per_s", line_bytes * S / elapsed_ns,
                 "on one station's line, both ways, without TCP and TLS")
    yield Figure("stations_server_memory_kib",
                 (grid.memory_kib() - grid.alone_kib) / (STATIONS - 1),
                 "what a station adds to each server's memory")


def steady(grid):
    chance = random.Random(1)

    def make_trace(lead_ns):
        trace = Trace(TAGS)
        for tag in TAGS[:STEADY_S * STEADY_PER_S // 2]:
            on_ns = lead_ns + chance.randrange(STEADY_S * S // 2)
            trace.move(tag, on_ns).move(tag, on_ns + STEADY_S * S // 2)
        return trace

    times, usage = grid.play(make_trace)
    delays_ms = [(heard_ns - time_ns) / MS for time_ns, heard_ns in times]
    yield Figure("stations_steady_servers_cpu_us", usage.servers_ns / US / len(times),
                 f"CPU time of the servers for an event, at {STEADY_PER_S} a second from each")
    yield Figure("stations_delay_median_ms", statistics.median(delays_ms),
                 "from an edge to a subscriber at the centre, with a debounce of 8 ms")
    yield Figure("stations_delay_p99_ms", percentile(delays_ms, 0.99), "the same")


def storm(grid):
    def make_trace(lead_ns):
        trace = Trace(TAGS)
        for tag in TAGS:
            trace.move(tag, lead_ns).move(tag, lead_ns + 100 * MS)
        return trace

    times, usage = grid.play(make_trace)
    with grid.cluster.client() as client:
        stored_s = server_time_s(stream_info(client)["state"]["last_ts"])
    yield Figure("stations_storm_s", stored_s - min(times)[0] / S,
                 f"until all {len(times):,} events are stored, when every contact moves twice")
    yield Figure("stations_storm_servers_cpu_us", usage.servers_ns / US / len(times),
                 "CPU time of the servers for each")
    yield Figure("stations_event_line_bytes", usage.line_bytes * STATIONS / len(times),
                 "an event and its acknowledgement on the line")
    yield Figure("stations_storm_server_memory_mib", grid.memory_kib() / 1024,
                 "each server's memory after the storm")


def fail_over(grid):
    """The contacts move as the leader dies, so every station has something to deliver."""
    leader = grid.cluster.leader(STREAM)
    sleep_until(grid.begin(lambda lead_ns: Trace(TAGS).move(TAGS[0], lead_ns + S // 2)))
    leader.kill()
    killed_s = time.time()
    for station in grid.stations:
        grid.cluster.wait_for_last(STREAM, f"soe.{station.name}.events",
                                   lambda event: utc_ns(event["time"]) > killed_s * S)
    yield Figure("stations_fail_over_s", time.time() - killed_s,
                 "from killing the leader until every station has delivered again")
    grid.settle()
    count_changes(grid)


def survey(grid):
    status_ms, rows = timed_ms(grid.fleet.json, "status")
    expect("stations in the status", len(rows), STATIONS)
    yield Figure("stations_status_ms", status_ms, "`soectl fleet status`")
    events_ms, _ = timed_ms(count_changes, grid)
    yield Figure("stations_events_per_s", grid.changes * 1000 / events_ms,
                 "merged by `soectl fleet events`")


def measure():
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    with Grid() as grid:
        grid.start()
        for phase in idle, steady, storm, survey, fail_over:
            progress(f"  {phase.__name__}")
            yield from phase(grid)
