# SPDX-License-Identifier: GPL-2.0-or-later
"""Stations of a few simulated cards, and what soed says about them."""

from harness.guest import set_level, simulator
from harness.process import wait_until
from harness.station import table


def cards(*drivers):
    """soed.conf, with card cN on soe-sim.N. More keys may follow for the last of them."""
    return "".join(f"[card c{card}]\nchip = soe-sim.{card}\ndriver = {driver}\n"
                   for card, driver in enumerate(drivers))


def points(tags, debounce_ms=0):
    """points.csv, wired as by default: P017 is line 1 of c1."""
    return table("tag,card,line,debounce_ms",
                 [(tag, f"c{int(tag[1:]) // 16}", int(tag[1:]) % 16, debounce_ms) for tag in tags])


def move(tag, level):
    set_level(*divmod(int(tag[1:]), 16), level)


def plug(card, plugged):
    (simulator(card) / "plugged").write_text(str(int(plugged)))


def summary(events, *fields):
    return [tuple(event.get(field) for field in fields) for event in events]


def changes(station, count):
    return summary(station.wait_for_changes(count), "tag", "value", "quality")


def wait_for_card(station, card, name, value):
    wait_until(f"{name} of {card} to be {value}", lambda: station.property(name, card=card),
               lambda found: found == value)


def invalid_points(station):
    return [point["tag"] for point in station.json("points") if "invalid" in point["quality"]]


def wait_for_readings(station):
    """The gpiod driver gives a line's first level a little after soed is ready."""
    wait_until("every point to be valid", lambda: invalid_points(station), lambda tags: not tags)


def findings(station, subject, status=0):
    """What "soectl doctor" says on a subject, as (verdict, finding, advice)."""
    return summary((finding for finding in station.json("doctor", status=status)
                    if finding["subject"] == subject), "verdict", "finding", "advice")
