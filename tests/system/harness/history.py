# SPDX-License-Identifier: GPL-2.0-or-later
"""The history of measurements, as busctl gets it from soed."""

EVER = (-2**63, 2**63 - 1)


def rows(table):
    return [dict(zip(table, cells)) for cells in zip(*(c["data"] for c in table.values()))]


def history_arguments(tags, since, until, edges):
    return ["ReadHistory", "asxxax", len(tags), *tags, since, until, len(edges), *edges]


def history(station, tags, *names, span=EVER, edges=()):
    (since, until), found = span, []
    while since < until:
        _, table, since = station.call(*map(str, history_arguments(tags, since, until, edges)))
        found += [tuple(row[name] for name in names) for row in rows(table)]
    return found


def stored_periods(station):
    """The first page of the closed ones."""
    _, _, tags, table, _ = station.call("ReadPeriods", "tu", "0", "0")
    return [row | {"tag": tags[row["tag"]]} for row in rows(table)]
