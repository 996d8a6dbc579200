# SPDX-License-Identifier: GPL-2.0-or-later
"""The simulator's player, and the two that listen to it: our daemon and the peer."""

import array
import collections
import contextlib
import fcntl
import json
import os
import struct
import subprocess
import time
from pathlib import Path

from benchmarks.figures import PROGRAMS, expect
from harness.guest import DEFAULT_POINTS, STATE, TAGS, GuestStation, systemctl
from harness.process import json_lines, run
from harness.trace import MS, S

LINES, CARD_LINES = len(TAGS), 16
GROUPINGS = ("line", "card")  # what the peer asks for in one request
ASLEEP_MS = 3600 * 1000  # a nap that lasts until the peer is told to finish

# As in include/soe-sim-abi.h
STEP, WAVEFORM, STATUS = map(struct.Struct, ("QHHB3x", "QIIQ8x", "QqQQQQI4x"))
IOC_PLAY, IOC_STATUS, IOC_WAIT = 0x4020B961, 0x8038B962, 0x8038B963

Status = collections.namedtuple("Status", "start_ns utc_ns end_ns steps edges late_ns playing")
Stamp = collections.namedtuple("Stamp", "line level time_ns")


class Waveform:
    """Edges as (offset_ns, line), in order. Every line starts low, and ends so."""

    def __init__(self, edges, rounds=1, period_ns=0):
        self.steps, self.rounds, self.period_ns = array.array("B"), rounds, period_ns
        levels = [0] * LINES
        for offset_ns, line in edges:
            levels[line] ^= 1
            self.steps.frombytes(STEP.pack(offset_ns, *divmod(line, CARD_LINES), levels[line]))
        assert not any(levels)
        self.count = len(self.steps) // STEP.size
        self.edges = self.count * rounds

    @contextlib.contextmanager
    def playing(self):
        """Gives a function that makes a request for the status. Leaving stops the player."""
        with open("/dev/soe-sim", "rb", buffering=0) as player:
            fcntl.ioctl(player, IOC_PLAY, WAVEFORM.pack(self.steps.buffer_info()[0], self.count,
                                                        self.rounds - 1, self.period_ns))
            yield lambda request: Status(*STATUS.unpack(
                fcntl.ioctl(player, request, bytes(STATUS.size))))

    def play(self):
        with self.playing() as ask:
            status = ask(IOC_WAIT)
        expect("edges on the wires", status.edges, self.edges)
        return status


def start_afresh(points=DEFAULT_POINTS):
    """A station with its store in RAM, as guest time leaps while a disk is waited for."""
    if not os.path.ismount(STATE):
        systemctl("stop", "soed")
        run("mount", "--types=tmpfs", "soe", STATE)
    station = GuestStation(points)
    station.wait_for_events(LINES, "--kind", "initial")
    return station


def our_stamps(waveform, count):
    """The changes that soed records, with their times from the start of the waveform."""
    with start_afresh() as station:
        start_ns = waveform.play().start_ns
        changes = station.wait_for_changes(count)
    expect("edges in our changes", sum(change["edges"] for change in changes), waveform.edges)
    return [Stamp(TAGS.index(change["tag"]), change["value"], int(change["mono_ns"]) - start_ns)
            for change in changes]


def clear_the_stage():
    """Leaves the lines low, and the machine to the peer."""
    systemctl("stop", "soed")
    run("modprobe", "--remove", "soe", "soe-sim")
    run("modprobe", "soe-sim")
    run("udevadm", "settle")
    # Its interrupt threads would be paused, and lose edges, on reaching 95% of the CPU.
    Path("/proc/sys/kernel/sched_rt_runtime_us").write_text("-1")


class Peer(contextlib.AbstractContextManager):
    """tests/bench/gpio-reader.c, as favoured by the scheduler as soed is."""

    def __init__(self, grouping, debounce_us, nap_ms, output):
        self.process = subprocess.Popen([PROGRAMS / "gpio-reader", grouping, str(debounce_us),
                                         str(nap_ms), output], stdout=subprocess.PIPE, text=True)
        os.setpriority(os.PRIO_PROCESS, self.process.pid, -10)
        expect("the peer's first word", json.loads(self.process.stdout.readline()), "ready")

    def finish(self):
        """Returns what it listed, and the number of edges that it read."""
        time.sleep(100 * MS / S)
        self.process.terminate()
        *listed, total = json_lines(self.process.stdout.read())
        expect("the peer's status", self.process.wait(), 0)
        return listed, total["edges"]

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()


def peer_stamps(waveform, grouping, debounce_us=0):
    """As our_stamps(). Its buffers hold the whole waveform, so it sleeps until that is over."""
    with Peer(grouping, debounce_us, ASLEEP_MS, "list") as peer:
        start_ns = waveform.play().start_ns
        listed, _ = peer.finish()
    return [Stamp(line, level, time_ns - start_ns) for line, level, time_ns in listed]


def by_line(stamps):
    return sorted(stamps, key=lambda stamp: (stamp.line, stamp.time_ns))


def errors_ns(who, recorded, played):
    """How late each stamp is, in the order of by_line(). None may be missing, invented or early."""
    recorded, played = by_line(recorded), by_line(played)
    expect(f"changes of {who}", [stamp[:2] for stamp in recorded], [stamp[:2] for stamp in played])
    errors = [got.time_ns - wanted.time_ns for got, wanted in zip(recorded, played)]
    expect(f"stamps of {who} before their edge", [error for error in errors if error < 0], [])
    return errors
