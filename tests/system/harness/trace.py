# SPDX-License-Identifier: GPL-2.0-or-later
"""Waveforms that know which changes they should give, and the comparison with what was recorded."""

import collections
import datetime

US, MS, S = 10**3, 10**6, 10**9

Change = collections.namedtuple("Change", "time_ns tag value edges bounce_ns")


def seconds(time_ns):
    return f"{time_ns // S}.{time_ns % S:09}"


def utc_ns(text):
    """Reads an event's time, whose nine digits are more than datetime can hold."""
    whole, fraction = text.removesuffix("Z").split(".")
    return int(datetime.datetime.fromisoformat(whole + "Z").timestamp()) * S + int(fraction)


def changes_of(events, clock=lambda event: int(event["mono_ns"])):
    return [Change(clock(event), event["tag"], event["value"], event["edges"], event["bounce_ns"])
            for event in events]


class Trace:
    """Normally open contacts, which start at rest. str() gives the CSV."""

    def __init__(self, tags):
        self.levels = dict.fromkeys(tags, 0)
        self.rows = collections.defaultdict(dict, {0: dict(self.levels)})
        self.moves = []

    @classmethod
    def ticking(cls, tag, count, period_ns):
        """A contact that keeps moving, with a little bounce, while a test does something else."""
        trace = cls([tag])
        for index in range(1, count + 1):
            trace.move(tag, index * period_ns, edges=3)
        return trace

    def edge(self, tag, time_ns):
        self.levels[tag] ^= 1
        self.rows[time_ns][tag] = self.levels[tag]

    def move(self, tag, time_ns, edges=1, gap_ns=300 * US):
        """One burst: a change if it has an odd number of edges, and a glitch otherwise."""
        for index in range(edges):
            self.edge(tag, time_ns + index * gap_ns)
        if edges % 2:
            self.moves.append(Change(time_ns, tag, self.levels[tag], edges, (edges - 1) * gap_ns))
        return self

    @property
    def changes(self):
        return sorted(self.moves)

    def __str__(self):
        columns = {tag: index for index, tag in enumerate(self.levels, 1)}
        lines = [",".join(["Time [s]", *columns])]
        for time_ns, levels in sorted(self.rows.items()):
            cells = [seconds(time_ns)] + [""] * len(columns)
            for tag, level in levels.items():
                cells[columns[tag]] = str(level)
            lines.append(",".join(cells))
        return "\n".join(lines) + "\n"


def assert_recorded(test, events, expected, tolerance_ns=0, origin_ns=None):
    """The same changes in the same order, at the same times from the origin or the first one."""
    recorded = changes_of(events)
    test.assertEqual([(change.tag, change.value, change.edges) for change in recorded],
                     [(change.tag, change.value, change.edges) for change in expected])
    if origin_ns is None:
        origin_ns = recorded[0].time_ns - expected[0].time_ns
    for got, wanted in zip(recorded, expected):
        test.assertAlmostEqual(got.time_ns - origin_ns, wanted.time_ns, delta=tolerance_ns,
                               msg=f"stamp of {wanted}")
        test.assertAlmostEqual(got.bounce_ns, wanted.bounce_ns, delta=tolerance_ns,
                               msg=f"bounce of {wanted}")
