# SPDX-License-Identifier: GPL-2.0-or-later
"""Reports from the store of a replay, whose point list says no more than a trace needs."""

from harness.host import SOECTL
from harness.process import run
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
