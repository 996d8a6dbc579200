# SPDX-License-Identifier: GPL-2.0-or-later
"""More edges than the ring holds: each is recorded or counted, and the levels end up right."""

import collections
import signal
import unittest

from harness.cards import cards, findings, move, points, summary, wait_for_readings
from harness.guest import TAGS, GuestStation
from harness.player import Player
from harness.trace import US, Trace, utc_ns

# So many that none comes near its share of the ring, and is masked.
LINES = TAGS[:48]


class Overflow(unittest.TestCase):
    def check(self, leave, come_back):
        station = self.enterContext(GuestStation(points(LINES), cards("ring", "ring", "ring"),
                                                 module=["records=1024"]))
        trace = Trace(LINES)
        for place, tag in enumerate(LINES * 40 + LINES[::3]):
            trace.move(tag, (place + 1) * 100 * US)
        leave(station)
        with Player(trace) as player:
            played = player.play()
        come_back(station)

        [gap] = station.wait_for_events(1, "--kind", "gap")
        wait_for_readings(station)
        move(LINES[1], 1)
        station.wait_for_events(1, "--tag", LINES[1], "--kind", "change", "--since",
                                gap["until"])
        kept = [event for event in station.events("--kind", "change") if event["id"] < gap["id"]]
        self.assertEqual(summary(kept, "tag", "value", "quality"),
                         [(change.tag, change.value, []) for change in trace.changes[:len(kept)]])
        self.assertEqual((gap["cause"], gap["count"]), ("overflow", played.edges - len(kept)))
        self.assertTrue(utc_ns(kept[-1]["time"]) < utc_ns(gap["since"]) < utc_ns(gap["until"]))

        lost = collections.Counter(change.tag for change in trace.changes[len(kept):])
        levels = trace.levels | {LINES[1]: 1}
        self.assertEqual(summary(station.json("points"), "tag", "value", "lost_edges"),
                         [(tag, levels[tag], lost[tag]) for tag in LINES])
        self.assertEqual(summary(station.wait_for_changes(1, gap["id"]), "tag", "value", "quality"),
                         [(tag, trace.levels[tag], ["inferred"]) for tag in LINES if lost[tag] % 2]
                         + [(LINES[1], 1, [])])
        self.assertIn(("soe.gap", False), summary(station.json("alarms"), "tag", "active"))
        self.assertIn(f"{gap['count']} edges lost", findings(station, "ring")[0][1])

    def test_while_soed_is_stopped(self):
        self.check(GuestStation.stop, GuestStation.start)

    def test_while_soed_is_frozen(self):
        self.check(lambda station: station.signal(signal.SIGSTOP),
                   lambda station: station.signal(signal.SIGCONT))
