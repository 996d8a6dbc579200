# SPDX-License-Identifier: GPL-2.0-or-later
"""soed's side of polling, with a feeder that is not ours and does not always behave."""

import csv
import math
import re
import signal
import time
import unittest

from harness.feeder import Feeder, Refusal
from harness.host import HostStation
from harness.process import json_lines, wait_until
from harness.station import NAME, RECORDER, fields
from harness.trace import MS, S, Trace

POINTS = """\
tag,type,card,line,register,unit,decimals,high,output,range_min,range_max,formula,mode,contact
DOOR,,bay,0
IA,analog,relay,,40257,A,1,500
KWH,counter,relay,,40258,kWh
TRIP,digital,relay,,discrete:3
FAN,digital,relay,,coil:4,,,,latched,,,,,NC
TARGET,analog,relay,,40101,kV,,,setpoint,0,20
SPARE,analog,relay,,40300,,,,,,,,disabled
VA,analog,meter,,30001,V
TWICE,analog,,,,A,,,,,,IA * 2
HEAVY,digital,,,,,,,,,,IA > 400
"""
DEVICES = """\
[commands]
enabled = yes
[card relay]
driver = modbus
host = 127.0.0.1
port = 1502
scan_ms = 600000
[serial yard]
device = /dev/null
baud = 19200
[card meter]
driver = modbus
serial = yard
address = 7
scan_ms = 600000
"""


def new_station(enter):
    station = enter(HostStation("tag,card,line\nDOOR,bay,0\n", bay=Trace(["DOOR"])))
    station.write("soed.conf", (station.folder / "soed.conf").read_text() + DEVICES)
    station.write_points(POINTS)
    station.soectl("reload")
    return station


def setUpModule():
    """soed's patience with a feeder that never comes runs out while the other tests run."""
    Unattended.station = new_station(unittest.enterModuleContext)


class FeedTest(unittest.TestCase):
    def setUp(self):
        self.station = new_station(self.enterContext)
        self.feeder = self.new_feeder().attach()

    def new_feeder(self):
        return self.enterContext(Feeder(self.station))

    def value(self, tag):
        """The reading, and whether it holds."""
        self.station.sync()
        [row] = self.station.json("values", "--tag", tag)
        return row.get("reading"), "invalid" not in row["quality"]

    def devices(self, *names):
        return {row["card"]: fields(row, *names) for row in self.station.json("devices")}

    def wait_for_states(self, relay, meter):
        wait_until("the devices", lambda: self.devices("state"),
                   {"relay": (relay,), "meter": (meter,)}.__eq__)

    def findings(self):
        return self.station.soectl("doctor", status=None).stdout


class Readings(FeedTest):
    def test_the_feeder_is_told_what_to_poll(self):
        self.assertEqual(list(self.feeder.points), ["IA", "KWH", "TRIP", "FAN", "TARGET", "VA"])
        self.assertEqual(self.feeder.points["VA"][:2], (7, 2))
        self.assertEqual(self.feeder.points["IA"][2]["register"], "40257")
        self.assertEqual(fields(self.feeder.devices["relay"][2], "host", "port", "scan_ms"),
                         ("127.0.0.1", 1502, 600000))
        self.assertEqual(fields(self.feeder.devices["meter"][2], "device", "baud", "address"),
                         ("/dev/null", 19200, 7))

    def test_readings_reach_listings_and_signals_but_not_the_log(self):
        monitor = self.station.background("gdbus", "monitor", "--session", "--dest", NAME)
        # It says who owns the name before it has subscribed.
        wait_until("the monitor", lambda: self.station.soectl("note", "Anybody there?")
                   and RECORDER in monitor.stdout)
        self.assertEqual(self.value("IA"), (None, False))
        self.feeder.read(IA=1)
        self.station.sync()
        last_id = self.station.property("LastId")

        self.feeder.read(IA=123.44, KWH=0)
        self.assertEqual([self.value(tag) for tag in ("IA", "KWH", "TWICE")],
                         [(123.44, True), (0, True), (246.88, True)])
        self.assertEqual(self.station.property("LastId"), last_id)
        self.assertEqual(self.station.property("Reading", point="IA"), 123.44)
        self.assertRegex(self.station.soectl("values").stdout, r"IA +123\.4 +A ")
        self.assertRegex(self.station.soectl("points").stdout, r"IA +relay +123\.44 A ")
        wait_until("the signal", lambda: monitor.stdout,
                   re.compile(r"Readings .*\('IA', 123\.4\d+, (int64 )?\d+, \['polled'\]").search)

        self.feeder.read(IA=math.nan)
        self.assertEqual([self.value("IA"), self.value("KWH")], [(123.44, False), (0, True)])

        page, total = self.station.call("ListReadings", "uu", 0, 2)
        self.assertEqual(([row[0] for row in page], total), (["IA", "KWH"], 6))

    def test_a_polled_change_says_how_uncertain_its_time_is(self):
        self.feeder.read(TRIP=0)
        self.feeder.read(TRIP=1)
        [change] = self.station.wait_for_changes(1)
        self.assertEqual(fields(change, "tag", "value", "quality"), ("TRIP", 1, ["polled"]))
        self.assertAlmostEqual(change["uncertainty_ns"], 630 * S, delta=30 * S)

    def test_a_scan_that_came_late_widens_the_uncertainty(self):
        conf = self.station.folder / "soed.conf"
        conf.write_text(conf.read_text().replace("600000", "100", 1))
        self.station.soectl("reload")
        position, now_ns = self.feeder.attach().points["TRIP"][0], time.monotonic_ns()
        self.feeder.submit([(position, now_ns - 250 * MS, 0), (position, now_ns, 1)])
        self.assertGreaterEqual(self.station.wait_for_changes(1)[0]["uncertainty_ns"], 250 * MS)

    def test_a_bad_batch_is_refused_whole(self):
        now_ns = time.monotonic_ns()
        good = (self.feeder.points["IA"][0], now_ns, 7)
        for readings, news, words in (
                ([(0, now_ns, 1)], [], "position 0"), ([(6, now_ns, 1)], [], "position 6"),
                ([(8, now_ns, 1)], [], "position 8"), ([(2**32 - 1, now_ns, 1)], [], "position"),
                ([(1, now_ns + 3600 * S, 1)], [], "time of a reading of IA"),
                ([(1, -1, 1)], [], "time of a reading of IA"),
                ([(3, now_ns, 2)], [], "2 is not a value for TRIP"),
                ([(3, now_ns, 0.5)], [], "0.5 is not a value for TRIP"),
                ([], [(1, "gone", {}), (0, "", {})], "no device 0"),
                ([], [(3, "", {})], "no device 3"), ([good] * 16384, [], "16384 readings")):
            with self.subTest(words), self.assertRaisesRegex(Refusal, f"InvalidArgs.*{words}"):
                self.feeder.submit([good, *readings], news)
        self.feeder.read(KWH=5)
        self.assertEqual([self.value("IA"), self.value("KWH")], [(None, False), (5, True)])
        self.assertEqual(self.station.alarms(), [])

    def test_reports_and_exports_take_such_a_list(self):
        self.feeder.read(IA=100, TRIP=0, FAN=0, KWH=1, TARGET=1, VA=1)
        self.feeder.read(IA=600, TRIP=1)
        self.station.wait_for_changes(2)

        def rows(kind, key="tag"):
            text = self.station.soectl("report", kind, "--format", "csv").stdout
            return {row[key]: row for row in csv.DictReader(text.splitlines())}

        self.assertEqual(list(rows("states")), ["DOOR", "TRIP", "FAN", "HEAVY"])
        self.assertEqual(list(rows("contacts")), ["DOOR"])
        self.assertEqual(list(rows("cards", "card")), ["bay", "relay", "meter"])
        self.assertEqual(fields(rows("points")["IA"], "register", "high", "low", "debounce_ms"),
                         ("40257", "500", "", ""))
        self.assertIn("IA", rows("alarms"))
        self.station.soectl("report", "alarm-load")
        trip = self.station.soectl("report", "trip").stdout
        self.assertIn("closer than their capture can order", trip)
        self.assertNotIn("KWH", trip)

        for removed in "", "HEAVY", "TRIP":
            if removed:
                self.station.soectl("point", "remove", removed)
            export = self.station.soectl("export", "--format", "vcd")
            self.assertEqual(sorted(re.findall(r"\$var wire 1 \S+ ([A-Z]+) ", export.stdout)),
                             ["DOOR", "FAN", "HEAVY", "TRIP"])
            self.assertNotIn("KWH", export.stdout + export.stderr)


class Trouble(FeedTest):
    def test_a_lost_device_has_one_alarm_and_spares_the_others(self):
        self.feeder.read(IA=1, VA=2)
        self.feeder.tell("relay", "no answer\x1b[2J", requests=9, timeouts=3, of_the_future=1)
        self.assertEqual([self.value("IA"), self.value("TWICE"), self.value("VA")],
                         [(1, False), (2, False), (2, True)])
        self.assertEqual(self.station.alarms(), ["soe.card.relay unacknowledged"])
        self.assertEqual(self.devices("state", "link", "requests", "timeouts", "problem"),
                         {"relay": ("lost", "127.0.0.1:1502", 9, 3, "no answer?[2J"),
                          "meter": ("ok", "yard", None, None, None)})
        self.assertEqual(self.station.json("status")[0]["cards_failing"], ["relay"])
        self.assertIn("relay is lost: no answer", self.findings())

        self.feeder.read(IA=3)
        self.assertEqual(self.value("IA"), (3, True))
        self.assertEqual(self.devices("state", "problem")["relay"], ("ok", None))
        self.assertEqual([gap["card"] for gap in self.station.events("--kind", "gap")], ["relay"])

    def test_a_dead_feeder_takes_its_points_along_until_another_comes(self):
        self.feeder.read(IA=1, TRIP=0)
        second = self.new_feeder()
        with self.assertRaisesRegex(Refusal, "Busy"):
            second.attach()
        second.revision = self.feeder.revision
        with self.assertRaisesRegex(Refusal, "WrongState"):
            second.submit()

        self.feeder.kill()
        self.wait_for_states("lost", "lost")
        self.assertEqual(self.value("IA"), (1, False))
        self.assertIn("invalid", self.station.property("Quality", point="TRIP"))
        self.assertIn("relay is not being polled: soe-modbus has stopped", self.findings())
        second.attach().read(IA=2)
        self.wait_for_states("ok", "lost")

    def test_a_silent_feeder_is_given_up_and_may_be_replaced(self):
        self.feeder.read(IA=1)
        self.feeder.beating = False
        self.wait_for_states("lost", "lost")
        self.assertEqual(self.devices("problem")["relay"], ("soe-modbus has gone silent",))
        self.new_feeder().attach().read(IA=2)
        with self.assertRaisesRegex(Refusal, "WrongState"):
            self.feeder.read(IA=3)
        self.assertEqual(self.value("IA"), (2, True))

    def test_a_device_whose_readings_stop_is_lost_whatever_the_feeder_says(self):
        conf = self.station.folder / "soed.conf"
        conf.write_text(conf.read_text().replace("600000", "10\ntimeout_ms = 10"))
        self.station.soectl("reload")
        self.feeder.attach().read(VA=2)
        self.feeder.read(IA=1, TRIP=0)

        def scan():
            self.feeder.read(VA=2)
            self.feeder.tell("relay", replies=1)
            return self.devices("state")["relay"]

        wait_until("the relay to be lost", scan, ("lost",).__eq__)
        scan()
        self.assertEqual([self.value("IA"), self.value("TWICE"), self.value("VA")],
                         [(1, False), (2, False), (2, True)])
        self.assertIn("invalid", self.station.property("Quality", point="TRIP"))
        self.assertIn("no reading", self.devices("problem")["relay"][0])
        self.assertEqual(self.station.alarms(), ["soe.card.relay unacknowledged"])
        self.assertEqual(self.station.events("--kind", "gap"), [])

        self.feeder.read(IA=3)
        self.assertEqual(self.value("IA"), (3, True))
        self.assertEqual([gap["card"] for gap in self.station.events("--kind", "gap")], ["relay"])

    def test_no_reading_lands_on_another_point_after_a_reload(self):
        self.feeder.read(KWH=1)
        self.station.write_points(POINTS.replace("\nDOOR,,bay,0", "") + "DOOR,,bay,0\n")
        self.station.soectl("reload")
        self.assertEqual(self.feeder.hear("Reconfigured"), [self.station.property("Revision")])
        with self.assertRaisesRegex(Refusal, "WrongState"):
            self.feeder.read(IA=2)
        self.assertEqual(self.value("KWH"), (1, True))
        self.feeder.attach().read(IA=3)
        self.assertEqual([self.value("IA"), self.value("KWH")], [(3, True), (1, True)])
        self.assertEqual(self.station.alarms(), [])

    def test_a_device_at_another_address_does_not_inherit_readings(self):
        self.feeder.read(KWH=900, TRIP=0, VA=2)
        conf = self.station.folder / "soed.conf"
        conf.write_text(conf.read_text().replace("1502", "1503"))
        self.station.soectl("reload")
        self.assertEqual([self.value("KWH"), self.value("VA")], [(None, False), (2, True)])
        self.feeder.attach().read(KWH=5, TRIP=1)
        self.assertEqual(self.value("KWH"), (5, True))
        self.assertEqual(self.station.events("--kind", "alarm", "--kind", "change"), [])

    def test_off_scan_is_logged_raises_nothing_and_outlives_a_kill(self):
        self.feeder.read(IA=1, VA=1)
        self.station.soectl("devices", "off", "relay", "-m", "relay test")
        self.assertEqual(self.feeder.hear("Scan")[1:], [1, False])
        self.feeder.read(IA=2)
        self.assertEqual((self.value("IA"), self.station.alarms()), ((1, False), []))
        self.assertIn("relay test", [event.get("comment") for event in self.station.events()])
        self.assertIn("relay is off scan", self.findings())
        for name in "bay", "nowhere":
            self.assertIn("no polled device",
                          self.station.soectl("devices", "off", name, status=1).stderr)

        self.station.stop(signal.SIGKILL)
        self.station.start()
        self.assertFalse(self.value("VA")[1])
        with self.assertRaisesRegex(Refusal, "WrongState"):
            self.feeder.read(VA=2)
        self.assertFalse(self.feeder.attach().devices["relay"][1])
        self.station.soectl("devices", "on", "relay")
        self.assertEqual(self.feeder.hear("Scan")[1:], [1, True])
        self.feeder.read(IA=4)
        self.assertEqual(self.value("IA"), (4, True))

    def test_a_device_that_is_put_on_scan_with_nobody_to_poll_it_is_lost(self):
        self.station.soectl("devices", "off", "relay")
        self.feeder.kill()
        self.wait_for_states("off-scan", "lost")
        self.station.soectl("devices", "on", "relay")
        self.wait_for_states("lost", "lost")


class Unattended(unittest.TestCase):
    def test_a_feeder_that_never_starts_raises_the_alarm_of_each_device(self):
        wait_until("the alarms", lambda: sorted(self.station.alarms()),
                   ["soe.card.meter unacknowledged", "soe.card.relay unacknowledged"].__eq__)
        self.assertEqual([fields(row, "state", "problem") for row in self.station.json("devices")],
                         [("lost", "soe-modbus is not running")] * 2)


class Commands(FeedTest):
    def setUp(self):
        super().setUp()
        self.feeder.read(FAN=1, TARGET=10)

    def operate(self, *order):
        """Returns the running soectl, and the command, position, value and mask of the Write."""
        self.station.soectl("select", *order)
        operate = self.station.soectl_background("operate", *order, "--format", "json")
        return operate, *self.feeder.hear("Write")[1:5]

    def result(self, operate):
        return operate.wait(), *fields(json_lines(operate.stdout)[-1], "result", "cause")

    def test_a_set_point_is_confirmed_only_by_the_feeder(self):
        operate, number, position, value, _ = self.operate("TARGET", "11.25")
        self.assertEqual((position, value), (self.feeder.points["TARGET"][0], 11.25))
        self.assertEqual([event["action"] for event in self.station.events("--kind", "command")],
                         ["select", "operate"])
        for arguments in (number + 1, "", ""), (number, "nonsense", ""):
            with self.assertRaisesRegex(Refusal, "InvalidArgs"):
                self.feeder.call("Written", "tss", *arguments)
        self.feeder.call("Written", "tss", number, "", "")
        self.assertEqual(self.result(operate), (0, "confirmed", None))

    def test_a_set_point_must_be_a_number_in_range_and_the_one_selected(self):
        for words, status in ("20.1", 1), ("-5", 1), ("high", 2), ("nan", 2):
            self.assertIn(words, self.station.soectl("select", "TARGET", words,
                                                     status=status).stderr)
        for call in ("SelectSetPoint", "TARGET", "nan", ""), ("SelectSetPoint", "FAN", 1, ""):
            refused = self.station.gdbus("call", "--method", f"{NAME}.Recorder.{call[0]}",
                                         *call[1:], status=1)
            self.assertIn("InvalidArgs", refused.stderr)
        self.station.soectl("select", "TARGET", "11")
        self.assertIn("another value",
                      self.station.soectl("operate", "TARGET", "11.01", status=1).stderr)

    def test_a_selection_does_not_follow_its_point_to_another_register(self):
        conf = (self.station.folder / "soed.conf").read_text()
        for name, text in (("points.csv", POINTS.replace("40101", "40102")),
                           ("soed.conf", conf.replace("1502", "1502\naddress = 9"))):
            with self.subTest(name):
                self.station.soectl("select", "TARGET", "11")
                self.station.write(name, text)
                self.station.soectl("reload")
                self.feeder.attach().read(TARGET=10)
                self.station.soectl("operate", "TARGET", "11", "--no-wait", status=1)

    def test_a_selection_does_not_follow_a_device_that_moved_while_soed_was_away(self):
        self.feeder.read(KWH=900)
        self.station.soectl("select", "TARGET", "11")
        self.station.stop()
        conf = self.station.folder / "soed.conf"
        conf.write_text(conf.read_text().replace("1502", "1503"))
        self.station.start()
        self.feeder.attach().read(TARGET=10, KWH=5)
        self.station.soectl("operate", "TARGET", "11", "--no-wait", status=1)
        self.assertNotIn("counter-reset", [event.get("action") for event in self.station.events()])

    def test_a_coil_gets_its_level_and_a_refusal_fails_the_command(self):
        operate, number, _, value, mask = self.operate("FAN", "1")
        self.assertEqual((value, mask), (0, 1))
        self.feeder.call("Written", "tss", number, "write-failed", "illegal data address")
        self.assertEqual(self.result(operate), (1, "failed", "write-failed"))
        self.assertIn("illegal data address", operate.stdout)

    def test_a_command_whose_feeder_dies_fails_and_is_not_given_again(self):
        operate, *_ = self.operate("FAN", "1")
        self.feeder.kill()
        self.assertEqual(self.result(operate), (1, "failed", "interrupted"))
        self.wait_for_states("lost", "lost")
        self.station.soectl("select", "FAN", "1", status=1)

        second = self.new_feeder().attach()
        second.read(FAN=1)
        self.station.soectl("reload")
        second.hear("Reconfigured")
        self.assertEqual(second.signals, [])


class Queries(unittest.TestCase):
    def test_long_lists_come_whole_while_a_burst_stays_open(self):
        tags = [f"A{number:03}" for number in range(700)]
        points = "tag,card,line,debounce_ms,type\nDOOR,bay,0,65000\n" + "".join(
            f"{tag},bay,,,analog\n" for tag in tags)
        station = self.enterContext(HostStation(points, bay=Trace(["DOOR"]).move("DOOR", MS)))
        wait_until("the burst", lambda: (station.call("Sync"), station.call("Sync")),
                   lambda both: both[0] == both[1])
        for _ in range(3):
            self.assertEqual([row["tag"] for row in station.json("values")], tags)
            self.assertEqual([row["tag"] for row in station.json("report", "points")],
                             ["DOOR", *tags])
