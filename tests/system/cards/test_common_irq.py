# SPDX-License-Identifier: GPL-2.0-or-later
"""Chips that interrupt on every line for an edge on any, as ACCES IDIO-16 cards do."""

import time
import unittest
from pathlib import Path

from harness.cards import cards, move, points, summary, wait_for_readings
from harness.guest import GuestStation, simulator
from harness.process import run

RULE = Path("/run/udev/rules.d/61-common-irq.rules")
TAGS = ["P000", "P016", "P032", "P048"]


class CommonInterrupt(unittest.TestCase):
    def test_the_interrupt_of_another_line_does_not_backdate_a_change(self):
        """The last card has no such mark, so there it is a short pulse, which begins the burst."""
        RULE.parent.mkdir(exist_ok=True)
        RULE.write_text('SUBSYSTEM=="gpio", KERNELS=="soe-sim.[012]", ENV{SOE_COMMON_IRQ}="1"\n')
        self.addCleanup(run, "udevadm", "control", "--reload")
        self.addCleanup(RULE.unlink)
        run("udevadm", "control", "--reload")
        station = self.enterContext(GuestStation(points(TAGS, debounce_ms=3000),
                                                 cards("ring", "ring", "gpiod", "ring"),
                                                 kinds=["hard", "nested"]))
        wait_for_readings(station)

        for card in range(len(TAGS)):
            (simulator(card) / "line0/blip").write_text("1")
        # Threads read the lines meanwhile.
        time.sleep(0.5)
        moved_ns = time.monotonic_ns()
        for tag in TAGS:
            move(tag, 1)
        changes = sorted(station.wait_for_changes(len(TAGS)), key=lambda event: event["tag"])
        self.assertEqual(summary(changes, "edges"), [(1,), (1,), (1,), (3,)])
        self.assertEqual([int(event["mono_ns"]) >= moved_ns for event in changes],
                         [True, True, True, False])
