# SPDX-License-Identifier: GPL-2.0-or-later
"""Kills at random instants during a storm lose nothing and repeat nothing.

SOE_KILLS in the environment gives their number.
"""

import collections
import concurrent.futures
import csv
import os
import random
import signal
import socket
import subprocess
import threading
import time
import unittest

from harness.cards import cards, move
from harness.guest import TAGS, GuestStation
from harness.player import Player
from harness.process import PATIENCE_S, Background
from harness.station import table
from harness.trace import MS, US, Trace

KILLS = int(os.environ.get("SOE_KILLS", 8))

# With a debounce, a kill finds bursts open and events held behind them.
DEBOUNCE_MS = {tag: (0, 2, 8, 30)[number % 4] for number, tag in enumerate(TAGS[:32])}
LAST = TAGS[32]
POINTS = table("tag,card,line,debounce_ms,log_glitches,unstable_ms",
               [(tag, f"c{number // 16}", number % 16, debounce_ms, "yes", 3600000)
                for number, (tag, debounce_ms) in enumerate(DEBOUNCE_MS.items())]
               + [(LAST, "c2", 0, 100, "no", "")])


def storm(seeded):
    """Half a second of about 2,000 edges a second, which ends with every line at rest."""
    trace = Trace(DEBOUNCE_MS)
    for tag, debounce_ms in DEBOUNCE_MS.items():
        for place in range(8):
            edges = seeded.randrange(1, 9) if debounce_ms else 1
            trace.move(tag, place * 60 * MS + seeded.randrange(1, 25000) * US, edges)
        if trace.levels[tag]:
            trace.move(tag, 490 * MS)
    return trace


class Kills(unittest.TestCase):
    def rage(self, trace, calm):
        """Plays the trace over and over, and returns how each round went."""
        with Player(trace) as player:
            rounds = [player.play()]
            while not calm.is_set():
                rounds.append(player.play())
        return rounds

    def kill_over_and_over(self, seeded):
        """Without systemd, which would wait before each start. One kill in four comes during it."""
        address = str(self.station.folder / "notify")
        starting_s = 0
        for kill in range(KILLS):
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
                notify.bind(address)
                notify.settimeout(PATIENCE_S)
                os.chmod(self.station.folder, 0o755)
                os.chmod(address, 0o777)
                began = time.monotonic()
                with Background("soed", user="soe", group="soe", cwd="/",
                                env=os.environ | {"NOTIFY_SOCKET": address}) as soed:
                    if kill % 4 == 3:
                        time.sleep(seeded.uniform(0, starting_s))
                    else:
                        while b"READY=1" not in notify.recv(4096):
                            pass
                        starting_s = time.monotonic() - began
                        time.sleep(seeded.uniform(0, 0.4))
                    soed.process.kill()
                    self.assertEqual(soed.wait(), -signal.SIGKILL, soed.stderr)
                os.unlink(address)

    def recorded(self):
        """There may be more than the guest can keep in memory."""
        command = ["soectl", "events", "--format", "csv", "--columns",
                   "id,kind,tag,value,edges,bounce_ns,mono_ns,quality"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as listing:
            yield from csv.DictReader(listing.stdout)
        self.assertEqual(listing.returncode, 0)

    def compare(self, trace, rounds):
        """However late the emulator was, a point's events must share out its edges as bursts."""
        offsets = {tag: sorted(time_ns for time_ns, row in trace.rows.items()
                               if time_ns and tag in row) for tag in DEBOUNCE_MS}
        edges, quiet_ns, kinds = collections.Counter(), {}, collections.Counter()
        for event in self.recorded():
            kinds[event["kind"]] += 1
            if event["kind"] not in ("change", "glitch") or event["tag"] == LAST:
                continue
            tag, stamp_ns = event["tag"], int(event["mono_ns"])
            turn, index = divmod(edges[tag], len(offsets[tag]))
            self.assertLess(turn, len(rounds), f"never played: {event}")
            played = rounds[turn]
            self.assertTrue(played.origin_ns + offsets[tag][index] <= stamp_ns, event)
            self.assertGreaterEqual(stamp_ns, quiet_ns.get(tag, 0), f"a split burst: {event}")
            edges[tag] += int(event["edges"])
            quiet_ns[tag] = stamp_ns + int(event["bounce_ns"]) + DEBOUNCE_MS[tag] * MS
            self.assertEqual(int(event["value"]), edges[tag] % 2, event)
            self.assertNotIn("inferred", event["quality"], event)
        self.assertEqual(edges, {tag: len(rounds) * len(offsets[tag]) for tag in DEBOUNCE_MS})
        self.assertEqual((kinds["gap"], kinds["initial"]), (0, len(DEBOUNCE_MS) + 1))
        self.assertGreater(kinds["start"], KILLS // 2)
        print(f"# {KILLS} kills, {edges.total()} edges, {kinds.total()} events")

    def test_nothing_is_lost_and_nothing_comes_twice(self):
        self.station = self.enterContext(GuestStation(POINTS, cards("ring", "ring", "ring")))
        seeded, calm = random.Random(KILLS), threading.Event()
        trace = storm(seeded)
        self.station.stop()
        with concurrent.futures.ThreadPoolExecutor() as pool:
            rounds = pool.submit(self.rage, trace, calm)
            try:
                self.kill_over_and_over(seeded)
            finally:
                calm.set()

        # Its debounce is the longest, so its change comes out after those of the storm.
        move(LAST, 1)
        self.station.start()
        self.station.wait_for_events(1, "--tag", LAST, "--kind", "change")
        self.compare(trace, rounds.result())
        self.station.soectl("verify")
