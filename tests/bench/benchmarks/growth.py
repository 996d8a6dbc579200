# SPDX-License-Identifier: GPL-2.0-or-later
"""What must not grow with the store: start-up, memory and a query."""

import os
import shutil
import statistics
import time

from benchmarks.figures import Figure, expect
from benchmarks.host import Bench, write_batches
from harness.process import process_figure
from harness.trace import MS, S

MILLIONS = (1, 10)
BATCH = 10_000
ROUNDS = 9
FIRST_UTC_S = 1_600_000_000  # as in store-writer.c
HOUR_S = 3600
MEANINGS = {
    "start_up_{}m_ms": "from running `soed` until it is ready",
    "hour_query_{}m_ms": "`soectl events` for one hour, over the bus",
    "memory_{}m_kib": "anonymous memory of `soed` after that",
}


def fill(bench, events):
    """With one event a second. Returns the size of the file."""
    shutil.rmtree(bench.state)
    write_batches(bench.state, "-", events // BATCH, BATCH, S)
    for path in bench.state, *bench.state.iterdir():
        os.chown(path, bench.folder.stat().st_uid, bench.folder.stat().st_gid)
    with (bench.folder / "soed.conf").open("a") as settings:
        settings.write("[store]\nmax_size = 4G\n")
    return (bench.state / "data.mdb").stat().st_size


def timed_ms(action, *arguments):
    began_ns = time.monotonic_ns()
    result = action(*arguments)
    return (time.monotonic_ns() - began_ns) / MS, result


def utc(time_s):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time_s))


def costs(bench, events, turn):
    """In the order of MEANINGS. Each turn asks for another hour."""
    since_s = FIRST_UTC_S + events * turn // ROUNDS
    start_ms, _ = timed_ms(bench.start)
    query_ms, listed = timed_ms(bench.soectl, "events", "--format", "json", "--since", utc(since_s),
                                "--until", utc(since_s + HOUR_S - 1))
    expect("events in an hour", listed.stdout.count("\n"), HOUR_S)
    memory_kib = process_figure(bench.pid, "RssAnon")
    expect("the status of soed", bench.stop(), 0)
    return start_ms, query_ms, memory_kib


def measure():
    with Bench() as small, Bench() as large:
        stores = [(small, MILLIONS[0] * 10**6), (large, MILLIONS[1] * 10**6)]
        sizes = [fill(bench, events) / events for bench, events in stores]
        rounds = [[costs(*store, turn) for store in stores] for turn in range(ROUNDS)]
        checks_ms = [timed_ms(bench.soectl, "--store", bench.state, "verify")[0]
                     for bench, _ in stores]

    for index, (key, meaning) in enumerate(MEANINGS.items()):
        for place, millions in enumerate(MILLIONS):
            yield Figure(key.format(millions),
                         statistics.median(each[place][index] for each in rounds),
                         f"{meaning}, at {millions} million events")
    for millions, size, check_ms in zip(MILLIONS, sizes, checks_ms):
        yield Figure(f"verify_{millions}m_ms", check_ms,
                     f"`soectl verify`, which reads all {millions} million")
        yield Figure(f"event_on_disk_{millions}m_bytes", size,
                     f"an event on disk, at {millions} million", at_most=128)
