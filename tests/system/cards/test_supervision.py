# SPDX-License-Identifier: GPL-2.0-or-later
"""A card whose field supply fails has one alarm, not one for each contact."""

import unittest

from harness.cards import (cards, findings, invalid_points, move, summary, wait_for_card,
                           wait_for_readings)
from harness.guest import GuestStation
from harness.player import Player
from harness.station import table
from harness.trace import MS, Trace

OTHER, CLOSED, SUPPLY = "P000", ["P016", "P017"], "P031"
POINTS = table("tag,card,line,contact", [(OTHER, "c0", 0, "NO"), (CLOSED[0], "c1", 0, "NC"),
                                         (CLOSED[1], "c1", 1, "NC")])


def switch(tags, level):
    """All at one instant."""
    trace = Trace(tags)
    trace.rows = {MS: dict.fromkeys(tags, level)}
    with Player(trace) as player:
        player.play()


class Supervision(unittest.TestCase):
    def check(self, driver):
        station = self.enterContext(
            GuestStation(POINTS, cards("ring", driver) + "supervision_line = 15\n"))
        wait_for_card(station, "c1", "State", "unpowered")
        switch([*CLOSED, SUPPLY], 1)
        wait_for_readings(station)
        start = station.property("LastId")

        switch([SUPPLY, *CLOSED], 0)
        move(OTHER, 1)
        station.wait_for_changes(3, after_id=start)
        wait_for_card(station, "c1", "State", "unpowered")
        self.assertEqual(invalid_points(station), CLOSED)
        self.assertCountEqual([alarm["tag"] for alarm in station.json("alarms") if alarm["active"]],
                              [OTHER, "soe.card.c1"])
        self.assertIn("supervision line of c1", findings(station, "card", status=1)[1][1])

        # One contact has really opened meanwhile.
        switch([CLOSED[0], SUPPLY], 1)
        wait_for_readings(station)
        events = station.wait_for_changes(5, after_id=start)
        self.assertCountEqual([(event["tag"], event["value"], event["alarm"],
                                set(event["quality"]) - {"threaded", "late"}) for event in events],
                              [(CLOSED[0], 1, False, {"invalid"}),
                               (CLOSED[1], 1, False, {"invalid"}),
                               (OTHER, 1, True, set()), (CLOSED[0], 0, False, {"invalid"}),
                               (CLOSED[1], 1, True, {"inferred"})])
        self.assertEqual(summary(station.events("--kind", "card", after_id=start), "action"),
                         [("unpowered",), ("powered",)])

    def test_with_the_module(self):
        self.check("ring")

    def test_with_the_gpiod_driver(self):
        self.check("gpiod")
