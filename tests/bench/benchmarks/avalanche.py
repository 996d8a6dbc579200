# SPDX-License-Identifier: GPL-2.0-or-later
"""How far apart the stamps are when all lines change at once."""

import statistics

from benchmarks import guest
from benchmarks.figures import Figure
from harness.trace import MS, US

AVALANCHES = 6
APART_NS = 100 * MS + 700 * US  # out of step with the kernel's tick


def spread_ns(who, stamps, changes):
    errors = guest.errors_ns(who, stamps, changes)
    return statistics.median(max(errors[turn::AVALANCHES]) - min(errors[turn::AVALANCHES])
                             for turn in range(AVALANCHES))


def measure():
    changes = [guest.Stamp(line, turn % 2, turn * APART_NS)
               for turn in range(1, AVALANCHES + 1) for line in range(guest.LINES)]
    waveform = guest.Waveform((change.time_ns, change.line) for change in changes)
    ours = spread_ns("soed", guest.our_stamps(waveform, len(changes)), changes)

    guest.clear_the_stage()
    peer = min(spread_ns("the peer", guest.peer_stamps(waveform, grouping), changes)
               for grouping in guest.GROUPINGS)

    yield Figure("avalanche_skew", peer / ours,
                 "spread of 240 simultaneous stamps, the peer's over ours", at_least=2)
    yield Figure("avalanche_skew_ours_us", ours / US, "ours")
    yield Figure("avalanche_skew_peer_us", peer / US, "the peer's")
