# SPDX-License-Identifier: GPL-2.0-or-later
"""The station of make demo-viewer."""

import shutil

from harness.host import HostStation
from harness.process import CHECKOUT, wait_until

EXAMPLE = CHECKOUT / "docs/examples/viewer"
FIRST_OUT = "PSLL-211"


class DemoStation(HostStation):
    """Has a day's history, and trips as it starts. Its traces begin again whenever soed does."""

    def __init__(self):
        super().__init__("")

    def start_bus(self):
        self.example = shutil.copytree(EXAMPLE, self.folder / "example")
        for name in ("soed.conf", "points.csv"):
            (self.folder / name).unlink()
        self.run(self.example / "prepare.sh", self.soectl_path)
        super().start_bus()

    def wait_for_trip(self):
        """Until the last breaker has opened and the yard's card has lost its voltage."""
        wait_until("the trip", lambda: self.events("--card", "yard"),
                   lambda events: any(event["kind"] == "card" and event["action"] == "unpowered"
                                      for event in events))
        return self
