# SPDX-License-Identifier: GPL-2.0-or-later
"""What an edge costs before any reader has seen it, which is what bounds the loss-free rates."""

import signal
import time

from benchmarks import guest
from benchmarks.figures import Figure, expect
from benchmarks.rate import Storm
from harness.trace import MS, S

RATE = 100_000
WINDOW_NS = 100 * MS


def spins():
    """How far a loop gets in the time that the kernel leaves it."""
    count, end_ns = 0, time.monotonic_ns() + WINDOW_NS
    while time.monotonic_ns() < end_ns:
        count += 1
        sum(range(100))
    return count


def edge_ns(storm):
    undisturbed = spins()
    with storm.playing() as ask:
        time.sleep(20 * MS / S)
        disturbed = spins()
        expect("the player's state after the loop", ask(guest.IOC_STATUS).playing, 1)
        ask(guest.IOC_WAIT)
    return (1 - disturbed / undisturbed) * S / RATE


def measure():
    storm = Storm(RATE, RATE * 2 * WINDOW_NS // S)
    with guest.start_afresh() as station:
        time.sleep(5)
        station.signal(signal.SIGSTOP)
        module_ns = edge_ns(storm)
        station.signal(signal.SIGCONT)

    guest.clear_the_stage()
    simulator_ns = edge_ns(storm)
    with guest.Peer("line", 0, guest.ASLEEP_MS, "count") as peer:
        peer_ns = edge_ns(storm)
        expect("the peer's edges", peer.finish()[1], storm.edges)

    yield Figure("edge_cost_simulator_ns", simulator_ns, "CPU time to play an edge to nobody")
    yield Figure("edge_cost_ours_ns", module_ns, "to play it and put it in the ring")
    yield Figure("edge_cost_peer_ns", peer_ns, "to play it and put it in the peer's buffer")
