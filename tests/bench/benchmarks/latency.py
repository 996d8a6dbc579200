# SPDX-License-Identifier: GPL-2.0-or-later
"""From an edge to the signal that tells a client of it."""

from benchmarks.figures import Figure, percentile
from benchmarks.host import TAGS, Bench, write_batches
from harness.trace import MS, US, Trace

DEBOUNCE_MS = 8
ROUNDS = 4
APART_NS = 25 * MS + 130 * US  # any closer, and soed would begin to save commits


def measure():
    trace, delays_ns, syncs_ns = Trace(TAGS), [], []
    for place, tag in enumerate(TAGS):
        trace.move(tag, 1000 * MS + place * APART_NS)
    with Bench(DEBOUNCE_MS) as bench:
        bench.write("c0.csv", trace)
        for turn in range(ROUNDS):
            delays_ns += bench.record(len(TAGS), "list")[:-1]
            syncs_ns += [each["bare_ns"] for each in write_batches(
                "-", bench.folder / f"bare{turn}", len(TAGS), 1, APART_NS, APART_NS)]

    for name, share in ("p99", 0.99), ("median", 0.5):
        sync_ms = percentile(syncs_ns, share) / MS
        yield Figure(f"edge_to_signal_{name}_ms", percentile(delays_ns, share) / MS,
                     f"with a debounce of {DEBOUNCE_MS} ms", at_most=DEBOUNCE_MS + sync_ms + 2)
        yield Figure(f"sync_{name}_ms", sync_ms, "a commit of one record by bare LMDB")
