# SPDX-License-Identifier: GPL-2.0-or-later
"""The highest rate of bouncing edges that is kept up with none lost."""

import json
import math
import random
import time
from pathlib import Path

from benchmarks import guest
from benchmarks.figures import PROGRAMS, Figure, expect, progress
from harness.guest import STATE
from harness.process import run, wait_until
from harness.trace import MS, S

RING_FULLS = 10
STEP = 1.03
# Where the searches begin. That decides how long they take, and not what they find.
OUR_FIRST_RATE, PEER_FIRST_RATE = 325_000, 208_000
LEAST_RATE = 20_000
MOVE_PERIOD_NS = 20 * MS
TOGETHER = guest.LINES // 2  # one half bounces while the other settles
RUN = 16  # edges; few enough that chance never brings two of one line close together
NAPS_MS = {"card": 5, "line": 50}  # well within what a buffer holds


def irregular_times(rate, count):
    """Each run of edges has its exact share of the time, and falls at random within it."""
    seeded = random.Random(1)
    for first in range(0, count, RUN):
        yield from sorted(seeded.sample(range(first * S // rate, (first + RUN) * S // rate), RUN))


class Storm(guest.Waveform):
    """Each contact moves every 20 ms or so, and bounces for half of that."""

    def __init__(self, rate, edges):
        burst = math.ceil(rate * MOVE_PERIOD_NS / S / guest.LINES) | 1
        count = 2 * burst * guest.LINES
        lines = (slot // (burst * TOGETHER) % 2 * TOGETHER + slot % TOGETHER
                 for slot in range(count))
        super().__init__(zip(irregular_times(rate, count), lines), math.ceil(edges / count),
                         count * S // rate)
        self.changes = self.edges // burst


def through_soed(rate, edges):
    """Returns the player's status, or None if there was a gap, a masked line or the like."""
    storm = Storm(rate, edges)
    with guest.start_afresh() as station:
        last_id = station.property("LastId")
        status = storm.play()
        wait_until("the ring to be read", lambda: station.property("RingUsed") == 0)
        time.sleep(1)
        stored = json.loads(run(PROGRAMS / "store-tally", STATE, last_id).stdout)
    if stored["others"]:
        return None
    expect("edges and changes in a store that shows no gap",
           (stored["edges"], stored["changes"]), (storm.edges, storm.changes))
    return status


def through_requests(grouping, storm):
    with guest.Peer(grouping, 0, NAPS_MS[grouping], "count") as peer:
        status = storm.play()
        _, edges = peer.finish()
    return status if edges == storm.edges else None


def through_peer(rate, edges):
    """Likewise, if either way of requesting the lines will do. Most losses show early."""
    beginning, whole = Storm(rate, edges // 30), Storm(rate, edges)
    for grouping in guest.GROUPINGS:
        if through_requests(grouping, beginning) and (status := through_requests(grouping, whole)):
            return status
    return None


def sustains(who, through, rate, edges):
    """Returns the rate that was really played, or None if it was too much for reader or player."""
    status = through(round(rate), edges)
    played = status and status.edges * S / (status.end_ns - status.start_ns)
    kept_up = played and played * math.sqrt(STEP) > rate
    progress(f"  {who} at {rate:,.0f} edges/s: {'sustained' if kept_up else 'too much'}")
    return played if kept_up else None


def highest(who, through, first_rate, edges):
    """Strides away from the first rate until the verdict changes, and then halves the interval."""
    best = good = bad = None
    step, stride = 0, 1
    while good is None or bad is None or bad - good > 1:
        if first_rate * STEP**step < LEAST_RATE:
            raise AssertionError(f"{who} sustains no rate at all")
        if played := sustains(who, through, first_rate * STEP**step, edges):
            best, good = played, step
        else:
            bad = step
        step = good + stride if bad is None else bad - stride if good is None else (good + bad) // 2
        stride *= 2
    return best


def measure():
    with guest.start_afresh():
        edges = RING_FULLS * int(Path("/sys/module/soe/parameters/records").read_text())
    ours = highest("soed", through_soed, OUR_FIRST_RATE, edges)
    guest.clear_the_stage()
    peer = highest("the peer", through_peer, PEER_FIRST_RATE, edges)

    yield Figure("loss_free_rate", ours / peer,
                 "highest rate with no edge lost, ours over the peer's", at_least=3)
    yield Figure("loss_free_rate_ours_per_s", ours, "edges that `soed` filters and stores")
    yield Figure("loss_free_rate_peer_per_s", peer, "edges that the peer only counts")
