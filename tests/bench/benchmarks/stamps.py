# SPDX-License-Identifier: GPL-2.0-or-later
"""How far a stamp is from the first edge of a bouncing contact."""

import random
import statistics

from benchmarks import guest
from benchmarks.figures import Figure, expect
from harness.trace import MS, US

DEBOUNCE_US = 8000
APART_NS = 1050 * US
GRID_NS = 50 * US  # no two edges are closer; simultaneous ones are the avalanche's subject


def bouncing_contacts():
    """Each closes and later opens. Returns the edges in order, and the changes."""
    seeded, edges, changes = random.Random(1), {}, []
    for level, begin_ns in (1, 100 * MS), (0, 500 * MS):
        for place, line in enumerate(seeded.sample(range(guest.LINES), guest.LINES)):
            time_ns = begin_ns + place * APART_NS
            for index in range(seeded.choice((3, 5, 7))):
                while time_ns in edges:
                    time_ns += GRID_NS
                edges[time_ns] = line
                if index == 0:
                    changes.append(guest.Stamp(line, level, time_ns))
                time_ns += seeded.randrange(4, 31) * GRID_NS
    return sorted(edges.items()), changes


def first_edges(stamps):
    """The debounce that a reader of raw edges would do for itself."""
    before = None
    for stamp in guest.by_line(stamps):
        if (not before or before.line != stamp.line
                or stamp.time_ns - before.time_ns >= DEBOUNCE_US * US):
            yield stamp
        before = stamp


def measure():
    edges, changes = bouncing_contacts()
    waveform = guest.Waveform(edges)
    ours = guest.errors_ns("soed", guest.our_stamps(waveform, len(changes)), changes)

    guest.clear_the_stage()
    debounced, raw = [], []
    for grouping in guest.GROUPINGS:
        stamps = guest.peer_stamps(waveform, grouping, DEBOUNCE_US)
        debounced.append(max(guest.errors_ns("the peer", stamps, changes)))
        stamps = guest.peer_stamps(waveform, grouping)
        expect("the peer's edges", len(stamps), waveform.edges)
        raw.append(max(guest.errors_ns("the peer", first_edges(stamps), changes)))

    yield Figure("stamp_error", min(debounced) / max(ours),
                 "worst stamp error, the debouncing peer's over ours", at_least=1000)
    yield Figure("stamp_error_ours_us", max(ours) / US, "our worst")
    yield Figure("stamp_error_ours_median_us", statistics.median(ours) / US, "our median")
    yield Figure("stamp_error_peer_us", min(debounced) / US, "the peer's worst, with its debounce")
    yield Figure("stamp_error_peer_raw_us", min(raw) / US, "the peer's worst, with no debounce")
