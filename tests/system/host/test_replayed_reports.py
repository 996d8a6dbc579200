# SPDX-License-Identifier: GPL-2.0-or-later
"""Reports from the store of a replay, whose point list says no more than a trace needs."""

from harness.host import SOECTL
from harness.process import json_lines, run
from harness.replays import Replays


class Gathered(Replays):
    def test_points_with_few_periods_and_with_many_are_listed_whole_and_in_order(self):
        """The first point misleads: the next four have more periods than are gathered at once."""
        counts = {"A": 1, "B": 17000, "C": 17000, "D": 17000, "E": 17000, "F": 0, "G": 2}
        points = self.write("points.csv", "tag,type\n" + "".join(f"{t},analog\n" for t in counts))
        trace = self.write("days.csv", f"Time,{','.join(counts)}\n" + "".join(
            f"{900 * n},{','.join(str(n) if n < count else '' for count in counts.values())}\n"
            for n in range(17000)))
        store = self.folder / "store"
        run(SOECTL, "replay", trace, "--points", points, "--store", store)
        listed = run(SOECTL, "report", "history", "--store", store, "--format", "csv",
                     "--columns", "tag,last").stdout.split()[1:]
        self.assertTrue(listed == [f"{tag},{n}" for tag in counts for n in range(counts[tag])])


class Unwired(Replays):
    def outages(self, points, *options):
        trace = self.write("day.csv", "Time,IA,52G,86\n0,310,0,0\n60,0,1,1\n180,,0,\n240,5,,\n")
        store = self.folder / f"store{len(list(self.folder.iterdir()))}"
        self.replay(trace, "--points", self.write("points.csv", points), "--store", store)
        return run(SOECTL, "report", "outages", "--store", store, *options).stdout

    def test_a_breaker_needs_neither_card_nor_line(self):
        for more, cells in ("", ""), (",card", ",bay"), (",card,line", ",,"):
            rows = ["IA,analog,current,", "52G,digital,breaker,IA", "86,,,"]
            points = f"tag,type,role,current{more}\n" + "".join(f"{r}{cells}\n" for r in rows)
            [outage] = json_lines(self.outages(points, "--format", "json"))
            self.assertEqual((outage["current"], outage["duration_ns"]), (310, 120 * 10**9))
            self.assertNotIn("gives no current", self.outages(points))

    def test_a_line_that_was_forgotten_is_still_refused(self):
        points = self.write("points.csv", "tag,card,line\nA,bay,0\nB,bay,\n")
        self.assertIn("row 3, column line",
                      self.refusal(self.write("t.csv", "Time,A\n0,0\n"), "--points", points))

    def test_a_breaker_without_currents_is_named(self):
        self.assertIn("gives no current for 52G;",
                      self.outages("tag,type,role\nIA,analog,current\n52G,digital,breaker\n"))
