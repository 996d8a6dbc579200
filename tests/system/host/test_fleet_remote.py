# SPDX-License-Identifier: GPL-2.0-or-later
"""What the centre may send to a station: point lists and notes."""

import contextlib
import signal
import unittest
import zlib

from harness.nats import Server
from harness.outstation import Fleet, Outstation
from harness.process import wait_until
from harness.station import ROOT, fields

HEADER = "tag,card,line,output,contact,description,Drawing\n"
POINTS = (HEADER + "TRIP,bay,0,,,Trip,D-1\nDOOR,bay,1,,,Door,D-2\n"
          "HORN,bay,2,latched,,Horn,D-3\nLAMP,bay,3,latched,,Lamp,D-4\n")


class Centre(unittest.TestCase):
    def begin(self, uplink="", server=""):
        self.server = self.enterContext(Server(server))
        self.client, self.fleet = self.server.client(), Fleet(self.server.url)
        self.station = self.enterContext(Outstation(
            "north", self.server.url, POINTS, uplink, "[alarms]\nhorn = HORN\n", TRIP=0, DOOR=0))
        self.list = self.station.folder / "points.csv"
        wait_until("a heartbeat", lambda: self.client.last("soe.north.heartbeat"))
        self.station.wait_until_it_answers(self.client)

    def set(self, points, *options, status=0):
        return self.fleet.run("config", "set", "north", self.station.write("new.csv", points),
                              "--yes", *options, status=status)

    def newest(self, kind):
        self.station.sync()
        return self.station.events("--kind", kind)[-1]


class Changes(Centre):
    def assert_refused(self, points, cause):
        before = self.list.read_bytes(), self.station.property("Revision")
        self.assertIn(cause, self.set(points, "--comment", "try", status=1).stderr)
        event = self.newest("config")
        self.assertEqual(fields(event, "action", "comment"), ("refuse", "try"))
        self.assertRegex(event["user"], r".@.* \(control centre\)$")
        self.assertIn(cause, event["message"])
        self.assertEqual((self.list.read_bytes(), self.station.property("Revision")), before)

    def test_they_are_refused_by_default_by_the_uplink_and_by_soed(self):
        self.begin()
        self.assertEqual(self.fleet.run("config", "get", "north").stdout, POINTS)
        changed = POINTS.replace("Door", "Gate")
        self.assert_refused(changed, "does not allow remote changes")

        refusal = self.station.busctl(
            "call", ROOT, "io.soe1.Uplink", "ReplacePoints", "aysuss", len(changed),
            *changed.encode(), "list", 0, "ana", "", status=1)
        self.assertIn("does not allow remote changes", refusal.stderr)
        self.assertEqual(fields(self.newest("config"), "action", "user"),
                         ("refuse", "ana (control centre)"))
        self.assertEqual(self.list.read_text(), POINTS)

    def test_an_allowed_one_is_shown_applied_and_logged_but_never_reaches_an_output(self):
        self.begin("remote_changes = yes")
        changed = POINTS.replace("Door", "Gate").replace("Lamp", "Beacon")
        self.assertRegex(self.set(changed, "--dry-run").stdout, r"DOOR +description +Door +Gate")
        self.assertEqual(self.list.read_text(), POINTS)

        for points, cause in (
                (POINTS + "NEW,bay,4,latched,,,\n", "NEW is an output, which can be added only"),
                (POINTS.replace("LAMP,bay,3", "LAMP,bay,5"), "its line differs"),
                (POINTS.replace("2,latched,", "2,latched,NC"), "its contact differs"),
                (POINTS.replace("3,latched", "3,"), "its output differs"),
                (POINTS.replace("DOOR,bay,1,", "DOOR,bay,1,latched"), "its output differs"),
                (POINTS[:POINTS.index("LAMP")], "LAMP is an output, which can be removed only"),
                (POINTS.replace("DOOR,bay", "DOOR,yard"), "row 3")):
            self.assert_refused(points, cause)

        for path in self.list, self.station.folder / "soed.conf":
            kept = path.read_text()
            path.write_text(kept.replace("Trip", "Relay").replace("horn = HORN", "horn = LAMP"))
            self.assert_refused(changed, f"{path.name} has been edited at the station")
            path.write_text(kept)

        self.set(changed, "--comment", "renamed")
        self.assertEqual(self.list.read_text(), changed)
        self.assertEqual(self.station.property("Description", point="DOOR"), "Gate")
        event = self.newest("config")
        self.assertEqual(fields(event, "action", "comment"), ("import", "renamed"))
        self.assertIn("(control centre)", event["user"])

        triggered = changed.replace("Drawing\n", "Drawing,record_on\n").replace("D-1", "D-1,both")
        self.set(triggered)
        self.assertEqual(self.station.property("Cells", point="TRIP")["record_on"], "both")

    def test_it_can_neither_silence_the_horn_nor_falsify_a_feedback(self):
        self.begin("remote_changes = yes")
        points = ("tag,card,line,output,contact,feedback,formula,record_on\n"
                  "TRIP,bay,0,,,,,\nDOOR,bay,1,,,,,\nHORN,bay,2,latched,,,,\n"
                  "LAMP,bay,3,latched,,LIT,,\nLIT,,,,,,DOOR > 0,\n")
        self.list.write_text(points)
        self.station.soectl("reload")
        self.assert_refused(points.replace("DOOR > 0", "TRIP > 0"), "LIT confirms commands to LAMP")
        self.assert_refused(points.replace("bay,1,,", "bay,1,,NC"), "DOOR confirms commands")

        self.station.move(TRIP=1)
        wait_until("the horn", lambda: self.station.property("Horn"))
        without = points.replace("TRIP,bay,0,,,,,\n", "")
        self.assert_refused(without, "while the horn sounds")
        self.set(points.replace("bay,1,,,,,", "bay,1,,,,,both"))
        self.assertTrue(self.station.property("Horn"))
        self.station.soectl("ack", "--all")
        self.set(without)

    def test_what_is_larger_than_a_message_travels_in_parts(self):
        self.begin("remote_changes = yes", "max_payload: 16384")
        large = HEADER.replace("\n", ",type\n") + POINTS[len(HEADER):].replace("\n", ",\n")
        large += "".join(f"V{n},bay,,,,Tensión {n},{'x' * 200},analog\n" for n in range(300))
        self.set(large)
        self.assertEqual(self.list.read_text("utf-8-sig"), large)
        self.assertEqual(len(self.fleet.json("values")), 300)

        self.list.write_bytes(b"\xff\xfe" + large.replace("\n", "\r\n").encode("utf-16-le"))
        copy = self.station.folder / "copy.csv"
        self.fleet.run("config", "get", "north", copy)
        self.assertEqual(copy.read_bytes(), self.list.read_bytes())

        def send(data, offset, size, crc32):
            head = f'{{"offset":{offset},"size":{size},"crc32":{crc32}}}\n'.encode()
            return self.client.request("soe.north.request.config-set", head + data).json

        self.assertEqual(send(b"ab", 0, 6, zlib.crc32(b"abcdef")), {"received": 2})
        self.assertIn("interrupted", send(b"ef", 4, 6, zlib.crc32(b"abcdef"))["error"])
        self.assertIn("damaged", send(b"ab", 0, 2, 1)["error"])
        self.assertIn("16 MiB", send(b"ab", 0, 1 << 30, 1)["error"])


class Notes(Centre):
    def wait_for(self, text):
        """Returns the texts of all in the station's log."""
        return wait_until(text, lambda: [event["comment"]
                                         for event in self.station.events("--kind", "note")],
                          lambda texts: text in texts)

    def test_each_reaches_the_log_and_the_operator_once(self):
        self.begin()
        station, fleet = self.station, self.fleet
        fleet.run("note", "north", "Crew", "on its way")
        self.assertEqual(self.wait_for("Crew on its way"), ["Crew on its way"])
        self.assertIn("(control centre)", self.newest("note")["user"])
        self.assertEqual(station.alarms(), ["soe.note unacknowledged"])
        self.assertFalse(station.property("Horn"))
        station.soectl("ack", "soe.note")
        self.assertEqual(station.alarms(), [])

        station.stop_uplink(signal.SIGKILL)
        away = [f"away {n}" for n in range(4)]
        with contextlib.ExitStack() as stack:
            senders = [stack.enter_context(fleet.background("note", "north", text))
                       for text in away]
            for sender in senders:
                self.assertEqual(sender.wait(), 0, sender.stderr)
                self.assertIn("waits at the centre", sender.stdout)
        station.start_uplink()
        station.wait_for_events(5, "--kind", "note")

        # The mailbox still has those, and the uplink remembers nothing.
        mailbox = self.client.last("soe.north.notes").json["notes"]
        station.stop_uplink(signal.SIGKILL)
        station.stop(signal.SIGKILL)
        station.start()
        self.assertEqual(station.property("LastNote"), mailbox[-1]["number"])
        station.busctl("call", ROOT, "io.soe1.Uplink", "DeliverNote", "tss",
                       mailbox[-1]["number"], "ana", "repeat")
        station.start_uplink()
        fleet.run("note", "north", "last\x1b[2J")
        self.assertEqual(sorted(self.wait_for("last?[2J")), ["Crew on its way", *away, "last?[2J"])

        station.soectl("note", "Gate is locked")
        station.wait_until_sent(self.client)
        self.assertEqual(fields(fleet.json("note", "north")[-1], "station", "comment"),
                         ("north", "Gate is locked"))
        self.assertIn("has ever reported", fleet.run("note", "nroth", "hello", status=1).stderr)
        self.assertIn("1024 bytes", fleet.run("note", "north", "x" * 1025, status=2).stderr)
