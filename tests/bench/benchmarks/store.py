# SPDX-License-Identifier: GPL-2.0-or-later
"""What checksums, packing and indexes cost, beside bare LMDB."""

import statistics
import tempfile

from benchmarks.figures import Figure
from benchmarks.host import write_batches
from harness.trace import S, US

# Events in a batch, and how many batches. The last is the size at which soed stops collecting.
SIZES = {1: 300, 240: 300, 1024: 200, 4096: 100, 16384: 100}


def rates(events, batches):
    with tempfile.TemporaryDirectory() as folder:
        times = write_batches(f"{folder}/store", f"{folder}/bare", batches, events, 50 * US)
    return [events * S / statistics.median(each[side] for each in times)
            for side in ("store_ns", "bare_ns")]


def measure():
    results = {events: rates(events, batches) for events, batches in SIZES.items()}
    ratios = {events: ours / bare for events, (ours, bare) in results.items()}
    worst = min(ratios, key=ratios.get)

    yield Figure("store_vs_raw_lmdb", ratios[worst],
                 "durable events, ours over bare LMDB's, at our worst batch size", at_least=0.33)
    yield Figure("store_ours_per_s", results[worst][0], "ours at that size")
    yield Figure("store_raw_lmdb_per_s", results[worst][1], "bare LMDB's at that size")
    for events, ratio in ratios.items():
        yield Figure(f"store_vs_raw_lmdb_batch_{events}", ratio,
                     f"the ratio at {events:,} to a batch")
