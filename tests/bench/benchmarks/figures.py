# SPDX-License-Identifier: GPL-2.0-or-later
"""What a benchmark reports, and how that is shown."""

import collections
import math
import sys

from harness.process import BUILD

PROGRAMS = BUILD / "bench"

# The key is its name in bench.json, and ends in the unit.
Figure = collections.namedtuple("Figure", "key value meaning at_least at_most",
                                defaults=(None, None))


def progress(words):
    print(words, file=sys.stderr, flush=True)


def expect(what, counted, played):
    if counted != played:
        raise AssertionError(f"{what}: counted {str(counted)[:500]}, "
                             f"but played {str(played)[:500]}")


def percentile(values, share):
    return sorted(values)[math.ceil(len(values) * share) - 1]


def rounded(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def aim(figure):
    if figure.at_least is not None:
        words, met = f"at least {rounded(figure.at_least)}", figure.value >= figure.at_least
    elif figure.at_most is not None:
        words, met = f"at most {rounded(figure.at_most)}", figure.value <= figure.at_most
    else:
        return ""
    return f"{words}: {'met' if met else 'MISSED'}"


def markdown(figures):
    """A table that is as easy to read on a terminal as on a page."""
    rows = [("Figure", "Value", "Aim", "Meaning")]
    rows += [(f"`{figure.key}`", rounded(figure.value), aim(figure), figure.meaning)
             for figure in figures]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    rows.insert(1, ("-" * widths[0], "-" * (widths[1] - 1) + ":", "-" * widths[2], "---"))
    return "".join(f"| {key:{widths[0]}} | {value:>{widths[1]}} | {wanted:{widths[2]}} "
                   f"| {meaning} |\n" for key, value, wanted, meaning in rows)
