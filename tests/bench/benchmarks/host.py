# SPDX-License-Identifier: GPL-2.0-or-later
"""soed on the host with 240 points, and the programs that it is measured with."""

import contextlib
import shutil

from benchmarks.figures import PROGRAMS, expect
from harness.host import HostStation
from harness.process import Background, json_lines, run, wait_until
from harness.station import table
from harness.trace import Trace

TAGS = [f"P{number:03}" for number in range(240)]


class Bench(HostStation):
    """A station that is stopped except while it is being measured."""

    def __init__(self, debounce_ms=8):
        rows = [(tag, "c0", line, debounce_ms) for line, tag in enumerate(TAGS)]
        super().__init__(table("tag,card,line,debounce_ms", rows), c0=Trace(TAGS))
        self.stop()
        for name in "bus-client", "bus-sender":
            shutil.copy(PROGRAMS / name, self.folder)

    @contextlib.contextmanager
    def listening(self, changes, output):
        """Gives a list, which on leaving holds what bus-client printed."""
        with Background(self.folder / "bus-client", changes, output, **self.options) as client:
            wait_until("the client to listen", lambda: client.stdout)
            yield (printed := [])
            if client.process.wait():
                raise AssertionError(client.stderr)
            printed += json_lines(client.stdout)[1:]
        expect("changes on the bus", printed[-1]["changes"], changes)

    def record(self, changes, output):
        """Plays c0.csv into an empty store."""
        shutil.rmtree(self.state)
        with self.listening(changes, output) as printed:
            self.start()
        expect("the status of soed", self.stop(), 0)
        return printed


def write_batches(store, bare, batches, events, gap_ns, pause_ns=0):
    """Runs store-writer. Either folder may be "-" for none."""
    with Background(PROGRAMS / "store-writer", store, bare, batches, events, gap_ns,
                    pause_ns) as writer:
        if writer.process.wait():
            raise AssertionError(writer.stderr)
        times = json_lines(writer.stdout)
    if store != "-":
        [stored] = json_lines(run(PROGRAMS / "store-tally", store, 0).stdout)
        expect("changes in the store", stored["changes"], batches * events)
    return times
