# SPDX-License-Identifier: GPL-2.0-or-later
"""How many events a second reach a client of the bus."""

import statistics

from benchmarks.figures import Figure
from benchmarks.host import TAGS, Bench
from harness.trace import MS, S, US, Trace

ROUNDS = 5
CHANGES = 2000 * len(TAGS)
BASELINE_CHANGES = CHANGES // 10
BATCH = 1024


def flood():
    """All edges are due within 2 ms, so the daemon sets the pace."""
    trace = Trace(TAGS)
    for turn in range(CHANGES // len(TAGS)):
        for tag in TAGS:
            trace.edge(tag, 500 * MS + turn * US)
    return trace


def rate(printed):
    return printed[-1]["changes"] * S / printed[-1]["elapsed_ns"]


def send(bench, changes, together):
    with bench.listening(changes, "count") as printed:
        bench.run(bench.folder / "bus-sender", changes, together)
    return rate(printed)


def measure():
    with Bench(debounce_ms=0) as bench:
        bench.write("c0.csv", flood())
        rounds = [(rate(bench.record(CHANGES, "count")), send(bench, BASELINE_CHANGES, 1),
                   send(bench, CHANGES, BATCH)) for _ in range(ROUNDS)]
        stored_bytes = (bench.state / "data.mdb").stat().st_size
    ours, baseline, batched = map(statistics.median, zip(*rounds))

    yield Figure("bus_event_rate", ours / baseline,
                 "events reaching a client, ours over the baseline's", at_least=10)
    yield Figure("bus_event_rate_ours_per_s", ours, "filtered, stored and announced by `soed`")
    yield Figure("bus_event_rate_baseline_per_s", baseline, "only sent, one to a signal")
    yield Figure("bus_event_rate_batched_per_s", batched, f"only sent, {BATCH:,} to a signal")
    yield Figure("event_on_disk_flood_bytes", stored_bytes / CHANGES,
                 "an event on disk, after that flood", at_most=128)
