# SPDX-License-Identifier: GPL-2.0-or-later
"""A station on the host whose contacts move when a test says so."""

from harness.host import HostStation
from harness.trace import MS, seconds


class Panel(HostStation):
    """Has one card, "bay". Each movement is a new trace for it, which a reload starts."""

    def __init__(self, points, settings="", **levels):
        """Each keyword names an input and gives its first level."""
        self.levels, self.settings, self.played = levels, settings, 0
        super().__init__(points, bay=self.trace())

    def trace(self, *steps):
        self.levels = {tag: 0 for _, levels in steps for tag in levels} | self.levels
        rows = [["Time [s]", *self.levels], ["0", *self.levels.values()]]
        for time_ms, levels in steps:
            self.levels.update(levels)
            rows.append([seconds(round(time_ms * MS)), *self.levels.values()])
        return "".join(",".join(map(str, row)) + "\n" for row in rows)

    def configure(self, *steps):
        self.played += 1
        path = self.write(f"bay{self.played}.csv", self.trace(*steps))
        self.write("soed.conf", f"[card bay]\ndriver = trace\nfile = {path}\n{self.settings}")
        return path

    def start(self):
        self.configure()
        super().start()

    def play(self, *steps):
        """Takes pairs of a time in ms and levels. Returns the events that they gave."""
        last_id = self.property("LastId")
        self.configure(*steps)
        self.soectl("reload")
        self.sync(round(steps[-1][0] * MS))
        return [event for event in self.events(after_id=last_id) if event["kind"] != "config"]

    def move(self, **levels):
        return self.play((1, levels))

    def refusal(self, *arguments, status=1):
        return self.soectl(*arguments, status=status).stderr
