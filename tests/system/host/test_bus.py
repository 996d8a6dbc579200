# SPDX-License-Identifier: GPL-2.0-or-later
"""The bus interface, through clients that we did not write."""

import json
import re
import unittest
from xml.etree import ElementTree

from harness.host import HostStation
from harness.process import CHECKOUT, wait_until
from harness.station import NAME, RECORDER, ROOT
from harness.trace import MS, Trace

POINTS = "tag,description,card,line,alarm_text\nA,First,bay,0,HIGH\nB,Second,bay,1,LOW\n"
ID, TAG = 0, 5  # in the record of an event


def members(xml):
    """What a client's generated code depends on, by interface."""
    def describe(member):
        default = "in" if member.tag == "method" else "out"
        return (member.tag, member.get("name"), member.get("type"), member.get("access"),
                tuple((argument.get("name"), argument.get("type"),
                       argument.get("direction", default)) for argument in member.iter("arg")),
                tuple(note.get("value") for note in member.iter("annotation")
                      if note.get("name").endswith("EmitsChangedSignal")
                      and note.get("value") == "false"))

    return {interface.get("name"): set(map(describe, interface))
            for interface in ElementTree.fromstring(xml).findall("interface")
            if interface.get("name").startswith(NAME)}


class Queries(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        trace = Trace("AB").move("B", 20 * MS, 5).move("A", 21 * MS).move("A", 60 * MS)
        cls.station = cls.enterClassContext(HostStation(POINTS, bay=trace))
        cls.station.wait_for_changes(3)

    def test_the_interface_file_is_what_the_daemon_offers(self):
        offered = {}
        for path in (ROOT, f"{ROOT}/point/A", f"{ROOT}/card/bay"):
            offered |= members(self.station.gdbus("introspect", "--xml", path=path).stdout)
        promised = members((CHECKOUT / "include/io.soe1.xml").read_text())
        self.assertEqual(offered.keys(), promised.keys())
        for interface in promised:
            self.assertEqual(offered[interface], promised[interface])

    def test_busctl_lists_changes_in_true_order(self):
        _, events, cursor = self.station.call("ListEvents", "a{sv}su", 1, "kinds", "as", 1,
                                              "change", "", 0)
        self.assertEqual(([event[TAG] for event in events], cursor), (["B", "A", "A"], ""))

    def test_gdbus_lists_changes_in_true_order(self):
        output = self.station.gdbus("call", "--method", f"{RECORDER}.ListEvents",
                                    "{'kinds': <['change']>}", "", 0).stdout
        self.assertEqual(re.findall(r"'change', '(\w)'", output), ["B", "A", "A"])

    def test_pages_add_up_to_the_whole_log(self):
        ids, cursor = [], ""
        while True:
            _, events, cursor = self.station.call("ListEvents", "a{sv}su", 0, cursor, 2)
            self.assertLessEqual(len(events), 2)
            ids += [event[ID] for event in events]
            if not cursor:
                break
        self.assertEqual(ids, [event["id"] for event in self.station.events()])

    def test_reading_on_from_an_id(self):
        store_id, events, last_id = self.station.call("ReadEvents", "tu", 2, 3)
        self.assertEqual([event[ID] for event in events], [3, 4, 5])
        self.assertEqual(store_id, self.station.property("StoreId"))
        self.assertEqual(last_id, len(self.station.events()))

    def test_the_object_manager_has_every_point_and_card(self):
        reply = self.station.busctl("call", ROOT, "org.freedesktop.DBus.ObjectManager",
                                    "GetManagedObjects")
        objects = json.loads(reply.stdout)["data"][0]
        self.assertEqual(objects.keys() - {ROOT},
                         {f"{ROOT}/point/A", f"{ROOT}/point/B", f"{ROOT}/card/bay"})
        self.assertEqual(objects[f"{ROOT}/point/B"]["io.soe1.Point"]["State"]["data"], "LOW")

    def test_bad_arguments_get_a_named_error(self):
        for selection, cursor in (("{'kinds': <['nonsense']>}", ""), ("{'since': <'noon'>}", ""),
                                  ("{}", "nonsense")):
            with self.subTest(selection=selection, cursor=cursor):
                refused = self.station.gdbus("call", "--method", f"{RECORDER}.ListEvents",
                                             selection, cursor, 0, status=1)
                self.assertIn("org.freedesktop.DBus.Error.InvalidArgs", refused.stderr)


class Signals(unittest.TestCase):
    def test_changes_are_announced_as_events_and_as_properties(self):
        station = self.enterContext(HostStation(POINTS, bay=Trace.ticking("A", 3000, 30 * MS)))
        monitor = station.background("gdbus", "monitor", "--session", "--dest", NAME)
        for pattern in (rf"{RECORDER}\.Events .*'change', 'A'",
                        r"point/A: .*PropertiesChanged .*'State': <'HIGH'>"):
            wait_until(pattern, lambda: monitor.stdout, re.compile(pattern).search)
