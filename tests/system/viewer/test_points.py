# SPDX-License-Identifier: GPL-2.0-or-later
"""The Points page, on a polled device and a card: edits, permits and commands reach the plant."""

import re
import unittest

from harness.modbus import COIL, HOLDING, PollingStation, Server
from harness.viewer import Viewer

NASTY = "<b>&amp;_x"
POINTS = f"""\
tag,description,type,card,line,register,bits,role,output,feedback,feedback_ms,scale,unit,\
range_min,range_max
52A,Feeder breaker,,relay,,holding:0,0-1,breaker,,,,,,,
52A-CMD,,,relay,,coil:0,,,latched,52A=Closed,60000,,,,
V-SET,Tensión deseada,analog,relay,,holding:1,,,setpoint,,,0.01,kV,10.5,11.5
{NASTY},{NASTY},,bay,0,,,,,,,,,,
"""
OPEN, CLOSED = 1, 2


class Bench(PollingStation):
    def start(self):
        self.write("bay.csv", f"Time [s],{NASTY},SPARE\n0,0,0\n")
        super().start()


class Points(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.relay = cls.enterClassContext(Server("tcp"))
        cls.relay.add(1, coil={0: 0}, holding={0: OPEN, 1: 1100})
        cls.station = cls.enterClassContext(
            Bench(POINTS, cls.relay.card("relay"), "[card bay]\ndriver = trace\nfile = bay.csv\n"))
        cls.viewer = cls.enterClassContext(Viewer(cls.station))
        cls.viewer.fill_screen()
        cls.viewer.show("Points")
        cls.search = cls.viewer.find("Search points")

    def tearDown(self):
        self.viewer.check()

    def choose(self, search):
        self.search.set_text("")
        self.viewer.find("4 points", within=self.search.parent)
        self.search.set_text(search)
        self.viewer.find("1 point", within=self.search.parent)
        self.viewer.find("Points", "list").select(0)

    def type_in(self, editor, **texts):
        """The editor is large, so its fields are taken from the last look at it."""
        for name, text in texts.items():
            self.field(editor, name).set_text(text)

    def field(self, editor, name):
        wanted = re.compile(f"^{name}"), "text box"
        return next(iter(editor.all(*wanted)), None) or self.viewer.find(*wanted, editor)

    def save(self, editor, field=None, cause=None):
        editor.all("Save", "button")[0].act()
        if cause:
            self.viewer.find(cause, within=self.field(editor, field).within("list item"))
        else:
            self.wait_for_close()

    def open(self, button, title):
        self.viewer.press(button)
        return self.viewer.dialog(title)

    def wait_for_close(self):
        self.viewer.until("the dialog to close", lambda: len(self.viewer.windows()) == 1)
        self.viewer.focus()

    def cells(self):
        return {tag: cells for tag, cells, _ in self.station.call("ListPoints", "uu", 0, 0)[0]}

    def wait_for_action(self, action, after_id):
        """Returns all command events since."""
        return self.viewer.until(
            action, lambda: self.station.events("--kind", "command", after_id=after_id),
            lambda events: events and events[-1]["action"] == action)

    def test_an_edit_is_checked_at_its_field_and_reaches_the_daemon(self):
        viewer = self.viewer
        self.choose("&amp;")
        viewer.until("its row and its details", viewer.texts, lambda texts: texts.count(NASTY) == 4)
        editor = self.open("Edit…", "^Edit ")
        self.type_in(editor, Description="Typed <once>", Debounce="<soon>")
        self.save(editor, "Debounce", '"<soon>" is not a number')

        # This one only the daemon can judge.
        self.type_in(editor, Debounce="2,5", Suppress="NOBODY")
        self.save(editor, "Suppress", 'there is no point "NOBODY"')
        self.assertEqual(self.cells()[NASTY]["description"], NASTY)

        self.station.call("SetPoint", "sa{ss}s", NASTY, 1, "group", "meanwhile", "")
        self.type_in(editor, Suppress="", Comment="order 17")
        self.save(editor)
        self.assertEqual(self.cells()[NASTY], {
            "tag": NASTY, "description": "Typed <once>", "card": "bay", "line": "0",
            "debounce_ms": "2.5", "group": "meanwhile"})
        self.assertEqual(self.station.events("--kind", "config")[-1]["comment"], "order 17")
        viewer.find("Typed <once>")

    def test_a_quiet_point_is_set_aside_and_brought_back(self):
        self.choose("&amp;")
        details = self.viewer.find("SoePointDetails")

        def wait_for(*states):
            self.viewer.until(states, lambda: tuple(
                alarm["state"] for alarm in self.station.json("alarms")
                if alarm["tag"] == NASTY), states.__eq__)

        for verb, state, back in (("Shelve", "shelved", "Unshelve"),
                                  ("Inhibit", "out-of-service", "Return to Service")):
            self.viewer.press(f"{verb}…", within=details)
            self.viewer.press(verb)
            self.wait_for_close()
            wait_for(state)
            self.viewer.press(back, within=details)
            wait_for()

    def test_a_calculated_point_is_added_and_removed(self):
        viewer = self.viewer
        editor = self.open("Add Point…", "New Point")
        self.type_in(editor, Tag="52A")
        self.save(editor, "Tag", "Another point has this tag")
        viewer.key("Tab", "Tab", "space")
        viewer.find("Formula", "label", editor.all("Source", "label")[0].within("list item"))
        viewer.key("End", "Return")
        viewer.find("Unit", "text box", editor)
        self.type_in(editor, Tag="VOLTS", Formula="{V-SET} * 0 + 230", Unit="V")

        editor.all("Cancel", "button")[0].act()
        viewer.press("Keep Editing")
        self.save(editor)
        self.assertEqual(self.cells()["VOLTS"],
                         {"tag": "VOLTS", "formula": "{V-SET} * 0 + 230", "unit": "V"})
        viewer.find("230 V")

        viewer.press("Remove…")
        viewer.press("Remove")
        viewer.find("No Point Selected")
        self.assertNotIn("VOLTS", self.cells())

    def test_a_breaker_is_closed_only_on_purpose(self):
        viewer, first_id = self.viewer, self.station.property("LastId")
        self.choose("feeder")
        dialog = self.open("Command…", "Command to")
        viewer.click(viewer.find("Closed (52A-CMD)", within=dialog))
        viewer.click(viewer.find("Select", "button", dialog, lambda node: node.sensitive), repeat=2)
        operate = viewer.find("Operate", "button", dialog)
        viewer.click(operate, repeat=2)
        viewer.key("Return")
        self.wait_for_close()
        events = self.wait_for_action("cancel", first_id)
        self.assertEqual([event["action"] for event in events], ["select", "cancel"])

        dialog = self.open("Command…", "Command to")
        viewer.click(viewer.find("Closed (52A-CMD)", within=dialog))
        viewer.fill("Comment for the log", "switching order 4", dialog)
        viewer.press("Select", within=dialog)
        viewer.find("52A → Closed", within=dialog)
        viewer.click(viewer.find("This is the command I mean", within=dialog))
        self.assertEqual(self.relay.get(1, COIL, 0), [0])
        viewer.click(viewer.find("Operate", "button", dialog, lambda node: node.sensitive),
                     repeat=2)
        viewer.until("the coil", lambda: self.relay.get(1, COIL, 0)[0])
        self.relay.set(1, HOLDING, 0, CLOSED)
        viewer.find("Command Confirmed", within=dialog)
        viewer.find("Now: Closed", within=dialog)
        events = self.wait_for_action("confirm", events[-1]["id"])
        self.assertEqual([(event["action"], event.get("comment")) for event in events], [
            ("select", "switching order 4"), ("operate", "switching order 4"), ("confirm", None)])
        viewer.press("Close", within=dialog)
        self.wait_for_close()

    def test_a_set_point_is_held_to_its_range_and_its_failure_is_told(self):
        viewer = self.viewer
        self.choose("TENSION")
        for refusal, result, register in (4, "Failed", 1100), (None, "Confirmed", 1125):
            self.relay.refuse = lambda request: refusal if request.function > 4 else None
            dialog = self.open("Command…", "Command to")
            viewer.fill("Set-point", "112", dialog)
            viewer.press("Select", within=dialog)
            viewer.find("Enter a number from 10.5 to 11.5.", within=dialog)
            viewer.fill("Set-point", "11,25", dialog)
            viewer.press("Select", within=dialog)
            viewer.find("V-SET → 11.25 kV", within=dialog)
            viewer.key("shift+Tab", "space")
            viewer.press("Operate", within=dialog)
            viewer.find(f"Command {result}", within=dialog)
            self.assertEqual(self.relay.get(1, HOLDING, 1), [register])
            viewer.key("Escape")
            self.wait_for_close()

    def test_a_permit_blocks_commands_and_ends_a_selection(self):
        viewer = self.viewer
        self.choose("feeder")
        dialog = self.open("Command…", "Command to")
        viewer.click(viewer.find("Open (52A-CMD)", within=dialog))
        viewer.press("Select", within=dialog)
        viewer.find("52A → Open", within=dialog)
        self.station.soectl("permit", "place", "52A")
        viewer.find("Not Operated", within=dialog)
        viewer.press("Close", within=dialog)
        self.wait_for_close()
        viewer.find("Lift Permit…")
        self.assertFalse(viewer.find("Command…", "button").sensitive)

        viewer.press("Lift Permit…")
        viewer.press("Lift")
        viewer.press("Place Permit…")
        viewer.fill("Comment for the log", NASTY)
        viewer.press("Place")
        viewer.find(re.compile(f": {NASTY}$"), "label")
        self.assertIn(NASTY, self.station.property("Permit", point="_352A"))
        self.station.soectl("permit", "lift", "52A")
        viewer.find("Command…", "button", accept=lambda node: node.sensitive)
