# SPDX-License-Identifier: GPL-2.0-or-later
"""How fast soe-uplink catches up, beside bare JetStream publishing of the same messages."""

import os
import shutil

from benchmarks.centre import (EVENTS, STREAM, server_time_s, servers_cpu_ns, station_cpu_ns,
                               stream_info, wait_until_stored)
from benchmarks.figures import PROGRAMS, Figure, expect
from benchmarks.host import write_batches
from harness.nats import Cluster, Server
from harness.outstation import Fleet, Outstation
from harness.process import Background, json_lines, process_figure
from harness.trace import MS, S, US

BATCH = 10_000
BACKLOG = int(os.environ.get("SOE_BACKLOG", 1_000_000))


def fill(station, events):
    station.stop()
    shutil.rmtree(station.state)
    write_batches(station.state, "-", events // BATCH, BATCH, 10 * MS)
    for path in station.state, *station.state.iterdir():
        os.chown(path, station.folder.stat().st_uid, station.folder.stat().st_gid)
    station.start()


def rate(state):
    """By the server's own stamps on the first message and the last."""
    return state["messages"] / (server_time_s(state["last_ts"]) - server_time_s(state["first_ts"]))


def publish_bare(source, target, config, messages):
    """Returns the state of the target's stream, and the publisher's CPU time."""
    client = target.client()
    expect("the error of making the stream",
           client.api(f"STREAM.CREATE.{STREAM}", config).get("error"), None)
    with Background(PROGRAMS / "nats-publisher", source.url, target.url, EVENTS, messages) as peer:
        if peer.process.wait():
            raise AssertionError(peer.stderr)
        return stream_info(client)["state"], json_lines(peer.stdout)[0]["cpu_ns"]


def read_back(centre, events):
    """Returns the reader's CPU time for an event."""
    with Fleet(centre.url).background("events", "--kind", "change", "--format", "csv",
                                      "--columns", "id") as reader:
        _, status, usage = os.wait4(reader.process.pid, 0)
        expect(f"the status of soectl ({reader.stderr})", status, 0)
        ids = [int(line) for line in reader.stdout.splitlines()[1:]]
    expect("changes at the centre", (len(ids), len(set(ids))), (events, events))
    return (usage.ru_utime + usage.ru_stime) * S / US / events


def catch_up(key, make_centre, events, where):
    with make_centre() as centre, Outstation("bench", centre.url, start=False) as station:
        fill(station, events)
        client, last_id = centre.client(), station.property("LastId")
        before_ns = servers_cpu_ns(centre)
        station.start_uplink()
        wait_until_stored(client, last_id)
        station.wait_until_sent(client)
        servers_ns = servers_cpu_ns(centre) - before_ns
        uplink_ns, feeding_ns = station_cpu_ns(station)
        memory_kib = process_figure(station.uplink.process.pid, "VmHWM")
        expect("the status of soe-uplink", station.stop_uplink(), 0)
        ours = stream_info(client)
        messages = ours["state"]["messages"]
        server_kib = max(process_figure(server.pid, "VmHWM") for server in centre.servers)

        with make_centre() as target:
            bare, bare_ns = publish_bare(centre, target, ours["config"], messages)
        expect("messages and bytes of the peer", (bare["messages"], bare["bytes"]),
               (messages, ours["state"]["bytes"]))
        reader_us = read_back(centre, events)

    yield Figure(f"{key}_vs_bare", rate(ours["state"]) / rate(bare),
                 f"{events:,} events to {where}, our rate over bare publishing's", at_least=0.5)
    yield Figure(f"{key}_ours_per_s", rate(ours["state"]), "from the store, over the bus")
    yield Figure(f"{key}_bare_per_s", rate(bare), "ready made, from memory")
    yield Figure(f"{key}_servers_cpu_us", servers_ns / US / messages,
                 "CPU time for an event, in all servers together")
    yield Figure(f"{key}_server_memory_mib", server_kib / 1024, "the peak of the largest server")
    if len(centre.servers) == 1:
        yield Figure("backlog_uplink_cpu_us", uplink_ns / US / messages,
                     "CPU time for an event in `soe-uplink`")
        yield Figure("backlog_soed_cpu_us", feeding_ns / US / messages, "in `soed` and the bus")
        yield Figure("backlog_bare_cpu_us", bare_ns / US / messages, "in the bare publisher")
        yield Figure("backlog_reader_cpu_us", reader_us, "in `soectl fleet events`, reading all")
        yield Figure("backlog_uplink_memory_mib", memory_kib / 1024, "the peak of `soe-uplink`")
        yield Figure("backlog_stored_bytes", bare["bytes"] / messages, "an event in the stream")


def measure():
    yield from catch_up("backlog", Server, BACKLOG, "one server")
    yield from catch_up("backlog_cluster", Cluster, max(BACKLOG // 5 // BATCH, 1) * BATCH,
                        "three replicas")
