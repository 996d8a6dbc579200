# SPDX-License-Identifier: GPL-2.0-or-later
"""Other people's recordings of real contacts, which are kept beside the checkout and not in it."""

import collections
import csv
import os
import unittest

from harness.process import CHECKOUT
from harness.trace import MS, S, Change

DATA = CHECKOUT.parent / "shared/data"

Capture = collections.namedtuple("Capture", "path tags debounce_ms changes")


def find(name):
    if DATA.is_dir():
        return DATA / name
    if os.environ.get("CI") == "true":
        raise AssertionError(f"{DATA} is absent, and CI=true")
    raise unittest.SkipTest(f"{DATA} is absent")


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.reader(file))


def bounce():
    """Key switches sampled at 2 kHz, with the changes that a debounce of 10 ms leaves."""
    paths = sorted(find("bounce").glob("*-presses.csv"))
    assert paths, "there are no captures"
    for path in paths:
        tag = read_rows(path)[0][1]
        rows = [map(int, row) for row in read_rows(path.with_suffix(".expected.csv"))[1:]]
        yield Capture(path, [tag], 10, [Change(time_ns, tag, *rest) for time_ns, *rest in rows])


def printout_unfiltered():
    """A power plant's acceptance printout: with no debounce, each printed line is a change."""
    path = find("plant/printout.csv")
    (_, *tags), _, *rows = read_rows(path)
    return Capture(path, tags, 0, [Change(round(float(time) * S), tag, int(cell), 1, 0)
                                   for time, *cells in rows
                                   for tag, cell in zip(tags, cells) if cell])


def printout_filtered():
    """With 8 ms, one rise is a burst of three edges, and two pulses of 2 ms are glitches."""
    return printout_unfiltered()._replace(debounce_ms=8, changes=[
        Change(11426 * MS, "L5210", 1, 3, 5 * MS),
        Change(11584 * MS, "L5210", 0, 1, 0),
        Change(14909 * MS, "L3143", 1, 1, 0),
        Change(15290 * MS, "L3143", 0, 1, 0),
        Change(17607 * MS, "L5211", 1, 1, 0),
        Change(17800 * MS, "L5211", 0, 1, 0),
        Change(24120 * MS, "L5303", 1, 1, 0),
        Change(24136 * MS, "L5303", 0, 1, 0),
    ])
