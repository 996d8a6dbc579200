# SPDX-License-Identifier: GPL-2.0-or-later
"""The one-line diagram, judged by its names for a screen reader and by the pixels on the screen."""

import gzip
import re
import unittest

from harness.modbus import HOLDING, PollingStation, Server
from harness.process import CHECKOUT, run
from harness.viewer import Viewer

NASTY = "<b>&amp;_x"
POINTS = f"""\
tag,type,card,register,bits,role,scale,unit,decimals,high,normal_text
52A,,relay,holding:0,0-1,breaker,,,,,
Tensión 1,analog,relay,holding:1,,,0.1,kV,1,14,
{NASTY},,relay,holding:2,,,,,,,</text>&
"""
DRAWING = (CHECKOUT / "tests/fuzz/seeds/drawing/inkscape.svg").read_text()
LINKED = ('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">'
          '<rect width="9" height="9" fill="#f0f"/></svg>')
OPEN, CLOSED = 1, 2


class Diagram(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.relay = cls.enterClassContext(Server("tcp"))
        cls.relay.add(1, holding={0: CLOSED, 1: 132, 2: 0})
        cls.station = cls.enterClassContext(PollingStation(POINTS, cls.relay.card("relay")))
        cls.station.write("linked.svg", LINKED)
        cls.path = cls.station.write("bay.svg", DRAWING)
        cls.viewer = cls.enterClassContext(Viewer(cls.station, "--diagram", cls.path, dark=True))
        cls.viewer.fill_screen()

    def setUp(self):
        self.relay.set(1, HOLDING, 0, CLOSED, 132)
        self.viewer.show("Station")
        self.viewer.press("Diagram", "tab")
        self.group = self.viewer.find("One-line diagram")

    def tearDown(self):
        self.viewer.check()

    def place(self, x, y):
        """On the screen, of a place on the drawing's page of 200 by 120."""
        viewer, group = self.viewer, self.group
        left, top, width, height = group.extents
        scale = min(width / 200, height / 120)
        border = viewer.border(viewer.windows()[0], group.ancestors()[-2])
        return (round(border + left + width / 2 + (x - 100) * scale),
                round(border + top + height / 2 + (y - 60) * scale))

    def wait_for_pixel(self, x, y, lit):
        def is_lit():
            text = run("import", "-silent", "-window", "root", "-depth", 8, "-crop",
                       "1x1+{}+{}".format(*self.place(x, y)), "txt:-", env=self.viewer.env).stdout
            return max(bytes.fromhex(re.search("#([0-9A-F]{6})", text)[1])) > 0x80

        self.viewer.until(f"{x},{y} to be {'lit' if lit else 'dark'}", lambda: is_lit() == lit)

    def test_a_breaker_is_filled_or_hollow_where_it_was_drawn(self):
        self.viewer.find("52A: Closed", "button")
        self.wait_for_pixel(44, 44, lit=True)
        self.wait_for_pixel(50, 20, lit=True)  # a black conductor, on a dark ground
        self.wait_for_pixel(15, 15, lit=False)  # 52A=Open
        self.wait_for_pixel(175, 95, lit=False)  # the linked picture

        self.relay.set(1, HOLDING, 0, OPEN)
        self.wait_for_pixel(50, 50, lit=False)
        self.wait_for_pixel(41, 50, lit=True)
        self.wait_for_pixel(15, 15, lit=True)

    def test_values_alarms_permits_and_lost_communication_are_told(self):
        viewer = self.viewer
        viewer.find(f"{NASTY}: </text>&", "button")
        width = viewer.find("Tensión 1: 13.2 kV", "button").extents[2]
        self.relay.set(1, HOLDING, 1, 14500)
        viewer.find("Tensión 1: 1450.0 kV, Unacknowledged alarm", "button",
                    accept=lambda node: node.extents[2] > width)
        self.station.soectl("permit", "place", "52A")
        viewer.find("52A: Closed, Work permit", "button")
        self.station.soectl("permit", "lift", "52A")

        self.relay.unplug()
        self.addCleanup(self.relay.plug)
        viewer.find("52A: Closed ?, No communication", "button")
        viewer.find(re.compile("^relay: .*No communication"), "button")
        self.wait_for_pixel(44, 56, lit=False)

    def test_the_keyboard_leads_to_a_point_and_to_a_trend(self):
        viewer = self.viewer
        voltage = viewer.find(re.compile("^Tensión 1:"), "button")
        viewer.click("Fit Diagram")
        viewer.key("Tab", "Tab", "Tab")
        viewer.until("the focus", lambda: "focused" in voltage.look().states)
        viewer.key("Return")
        viewer.find("Measurements", "tab", accept=lambda node: "selected" in node.states)
        viewer.press("Diagram", "tab")
        viewer.press("52A: Closed")
        viewer.find("relay, register holding:0")

    def test_the_file_is_followed_and_its_faults_are_told(self):
        viewer = self.viewer
        viewer.find("1 name matches no tag and is not live: 52Z\n"
                    "Linked files are not shown. Embed them in the drawing.")
        self.path.write_text(DRAWING.replace("</g>", "</text>"))
        viewer.find(re.compile(r"could not be updated: .*bay.svg: line 21: mismatched tag"))
        viewer.find("52A: Closed", "button")

        for number, encode in enumerate((
                lambda text: text.encode("utf-16"), lambda text: gzip.compress(text.encode()),
                lambda text: text.replace("UTF-8", "IBM850").encode("cp850"))):
            new = self.path.with_suffix(".new")
            new.write_bytes(encode(DRAWING.replace("52Z", f"Año{number}")))
            new.replace(self.path)
            viewer.find(re.compile(f"^1 name .*: Año{number}\n"))
        self.path.write_text(DRAWING)
        viewer.find(re.compile(": 52Z\n"))

    def test_z_a_file_that_is_chosen_is_remembered(self):
        viewer = self.viewer
        chosen = self.station.write("other bay.svg", DRAWING.replace("52Z", "chosen"))
        viewer.press("Open Diagram")
        chooser = viewer.dialog("Open Diagram")
        viewer.key("ctrl+l")
        # Typing would race with its completion from the folders of other suites.
        viewer.find(role="text box", within=chooser).set_text(str(chosen))
        viewer.press("Open")
        viewer.find(re.compile(": chosen\n"))

        viewer.program.process.terminate()
        viewer.program.wait()
        viewer.command = viewer.command[:-2]
        viewer.start()
        viewer.show("Station")
        viewer.find(re.compile(": chosen\n"))
