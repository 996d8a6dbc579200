# SPDX-License-Identifier: GPL-2.0-or-later
"""The Modbus server of soe-modbus, as mbpoll and pymodbus see it."""

import calendar
import contextlib
import csv
import math
import re
import shutil
import signal
import socket
import struct
import time
import unittest

import openpyxl

from harness.modbus import HOLDING, PollingStation, Server
from harness.nats import reserve_port
from harness.panel import Panel
from harness.process import BUILD, PATIENCE_S, run, wait_until
from harness.scada import BITS, Master

POINTS = """\
tag,card,line,debounce_ms,priority,group,mode,modbus_slot,description
SPARE,bay,0,0
TRIP,bay,1,0,urgent,unit,,7,=1+1
LEVEL,bay,2,0,,unit,,2
TRIAL,bay,3,0,,,test,4095
"""
METERS = """\
tag,card,type,register,format,scale,high,unit,modbus_slot
AMPS,meter,analog,40001,,0.5,100,A,1
ENERGY,meter,counter,40002,u32,,,kWh,2
"""
READ_VERSION = struct.pack(">3H2B2H", 7, 0, 6, 1, 4, 0, 1)
VERSION = struct.pack(">3H3BH", 7, 0, 5, 1, 4, 2, 1)
AWAY = 11


def section(port, more=""):
    return f"[modbus-server]\nenabled = yes\nport = {port}\n{more}"


def listeners(pid):
    """The IPv4 and IPv6 addresses at which a process listens, as the kernel writes them."""
    sockets = run("ls", "-l", f"/proc/{pid}/fd", status=None).stdout
    rows = map(str.split, run("cat", "/proc/net/tcp", "/proc/net/tcp6", status=None)
               .stdout.splitlines())
    return [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets]


class Case(unittest.TestCase):
    def setUp(self):
        self.port = reserve_port(self.enterContext(contextlib.ExitStack()))

    def serve(self, more=""):
        """A station with no polled devices."""
        self.station = self.enterContext(Panel(
            POINTS, section(self.port, more), SPARE=0, TRIP=0, LEVEL=0, TRIAL=0))
        self.server = self.station.background(
            shutil.copy(BUILD / "bin/soe-modbus", self.station.folder), "--bus", "session",
            "--config", self.station.folder / "soed.conf")
        self.master = self.enterContext(Master(self.port))
        self.master.wait_for_flags(7, "valid")

    def catch_up(self):
        wanted = (int(self.station.property("StoreId"), 16), self.station.property("LastId"))
        return wait_until("the server to have all events", self.master.recorder,
                          lambda seen: (seen["store_id"], seen["last_id"]) == wanted)

    def connect(self, data=b""):
        peer = self.enterContext(socket.create_connection(("127.0.0.1", self.port), PATIENCE_S))
        peer.sendall(data)
        return peer

    def assert_closed(self, peer):
        with contextlib.suppress(ConnectionResetError):
            self.assertEqual(peer.recv(1), b"")

    def mbpoll(self, *arguments, values=(), status=0):
        done = run("mbpoll", "-1", "-0", "-B", "-o", 10, "-p", self.port, *arguments, "127.0.0.1",
                   *values, status=status)
        return done.stderr if status else re.findall(r"^\[\d+\]:\s*(\S+)", done.stdout, re.M)


class Points(Case):
    def test_states_and_alarms_follow_the_station_and_nothing_can_be_written(self):
        self.serve()
        station, master = self.station, self.master
        self.assertEqual(listeners(self.server.process.pid), [f"0100007F:{self.port:04X}"])
        station.play((1, {"TRIP": 1}), (2, {"LEVEL": 1, "TRIAL": 1}))
        master.wait_for_flags(7, "valid state off_normal alarm unacknowledged urgent first_out")
        master.wait_for_flags(2, "valid state off_normal alarm unacknowledged")
        master.wait_for_flags(4095, "valid state off_normal test")
        self.assertEqual(master.flags(1), set())
        self.assertEqual(self.mbpoll("-t", 1, "-r", 32, "-c", 9), list("100011110"))
        self.assertEqual(self.mbpoll("-t", 3, "-r", 1016, "-c", 2), ["241", "1"])

        station.soectl("ack", "--all")
        station.soectl("shelve", "LEVEL", "--for", "1h", "-m", "sticks")
        master.wait_for_flags(2, "valid state off_normal blocked")
        master.wait_for_flags(7, "valid state off_normal alarm urgent first_out")

        for table, values in ((0, [0]), (0, [0, 0]), (4, [0]), (4, [0, 0])):
            self.assertIn("Illegal function",
                          self.mbpoll("-t", table, "-r", 112, values=values, status=1))
        self.assertEqual(master.client.readwrite_registers(
            read_address=0, read_count=1, write_address=0, write_registers=[0]).exception_code, 1)
        self.assertIn("Illegal data address", self.mbpoll("-t", 3, "-r", 39999, status=1))

    def test_nothing_is_valid_while_soed_is_away_or_stuck(self):
        self.serve()
        station, master = self.station, self.master
        station.signal(signal.SIGSTOP)
        wait_until("an exception", lambda: master.flags(7) is None)
        station.stop(signal.SIGKILL)
        for read in (lambda: master.flags(7), lambda: master.reading(7), lambda: master.event(1)):
            master.exception = None
            self.assertEqual((read(), master.exception), (None, AWAY))
        self.assertEqual(master.flags(0), set())
        self.assertEqual(master.recorder()["last_id"], 0)
        station.start()
        wait_until("valid data", lambda: "valid" in (master.flags(7) or ()))
        self.catch_up()

    def test_the_map_is_true_and_does_not_shift(self):
        self.serve()
        station, master = self.station, self.master
        rows = station.json("modbus", "map")
        for row in rows:
            if row["table"] == "discrete" and row.get("tag"):
                self.assertEqual(row["address"], 16 * row["slot"] + BITS.index(row["field"]))
        self.assertEqual([(row["address"], row["reference"]) for row in rows
                          if row["field"] == "value"],
                         [(1017, 301018), (1057, 301058), (33761, 333762)])
        checksum = master.recorder()["checksum"]
        self.assertIn(f"{checksum} for this map", [row["meaning"] for row in rows])
        listed = station.soectl("modbus", "map", "--format", "csv")
        self.assertEqual([int(row[1]) for row in list(csv.reader(listed.stdout.splitlines()))[1:]],
                         [row["address"] for row in rows])
        self.assertIn("for want of a modbus_slot: 1 point;", listed.stderr)
        for form in ("table", "text"):
            self.assertIn("333762", station.soectl("modbus", "map", "--format", form).stdout)
        station.soectl("modbus", "map", "--output", "map.xlsx")
        self.assertIn(333762, [cell for row in openpyxl.load_workbook(
            station.folder / "map.xlsx").active.values for cell in row])

        self.assertIn("slot 7 is already used by",
                      station.refusal("point", "set", "LEVEL", "modbus_slot=7"))
        self.assertIn("no slot is left", station.refusal("modbus", "assign"))
        station.soectl("point", "set", "TRIAL", "modbus_slot=off")
        station.soectl("point", "remove", "LEVEL")
        self.assertEqual(station.soectl("modbus", "assign").stdout,
                         "SPARE has slot 8.\nTRIAL has slot 9.\n")
        self.assertEqual(station.json("modbus", "map", "--tag", "TRIP"),
                         [row for row in rows if row.get("tag") == "TRIP"])
        master.wait_for_flags(9, "valid test")
        self.assertEqual((master.flags(2), master.flags(7)), (set(), {"valid"}))
        self.assertNotEqual(master.recorder()["checksum"], checksum)
        self.assertIn("Slot 2 was LEVEL, and is now empty", self.server.stderr)
        self.catch_up()
        self.assertEqual({event["tag"]: master.event(event["id"])["slot"]
                          for event in station.events("--kind", "initial")},
                         {"SPARE": 8, "TRIP": 7, "LEVEL": 0, "TRIAL": 9})


class FirstUse(Case):
    def test_whoever_only_switches_it_on_is_told_what_to_do(self):
        station = self.enterContext(Panel("tag,card,line\nTRIP,bay,0\nDOOR,bay,1\n",
                                          section(self.port), TRIP=0, DOOR=0))
        command = (shutil.copy(BUILD / "bin/soe-modbus", station.folder), "--bus", "session",
                   "--config", station.folder / "soed.conf")
        server = station.background(*command)
        advice = 'none has a modbus_slot. Run "soectl modbus assign"'
        wait_until("the advice", lambda: advice in server.stderr)
        self.assertIn(advice, station.run(*command, "--check").stdout)
        station.soectl("modbus", "assign", "--tag", "DOOR")
        self.assertIn("1 of 2 points", station.run(*command, "--check").stdout)
        station.soectl("modbus", "assign")
        self.assertNotIn("modbus_slot", station.run(*command, "--check").stdout)
        self.enterContext(Master(self.port)).wait_for_flags(2, "valid")


class Events(Case):
    def test_two_masters_read_the_log_and_can_tell_a_wrap_and_a_new_store(self):
        self.serve()
        station, master = self.station, self.master
        changes = station.play(*((1 + step / 10, {"TRIP": ~step & 1}) for step in range(1100)))
        self.assertEqual(len(changes), 1100)
        before = self.catch_up()
        other = self.enterContext(Master(self.port))
        for change in changes[:3] + changes[-3:]:
            number = change["id"]
            event = master.event(number, unit=100 + number // 1000)
            self.assertEqual(str(other.event(number, unit=100 + number // 1000)), str(event))
            self.assertEqual(master.event(number)["id"], number + 1000 * (change in changes[:3]))
            self.assertEqual(
                [event[name] for name in "id store time_s time_ns kind slot value mono_ns".split()],
                [number, int(change["store_id"][8:], 16),
                 calendar.timegm(time.strptime(change["time"][:19], "%Y-%m-%dT%H:%M:%S")),
                 int(change["time"][20:29]), 1, 7, change["value"], int(change["mono_ns"])])
            self.assertEqual(event["flags"] >> 8 & 1, change["alarm"])
        self.assertEqual(self.mbpoll("-a", 100, "-t", "3:int", "-r", 40000 + 25 * 9, "-c", 2),
                         ["0", "9"])

        station.stop()
        shutil.rmtree(station.state)
        station.start()
        after = self.catch_up()
        self.assertNotEqual(after["store_id"], before["store_id"])
        self.assertEqual(master.event(1)["store"], after["store_id"] & 0xffffffff)
        self.assertEqual(master.event(500)["id"], 0)


class Masters(Case):
    def test_bad_masters_hold_up_neither_good_ones_nor_the_polling(self):
        meter = self.enterContext(Server("tcp"))
        meter.add(1, holding={0: 25, 1: 0x7fff, 2: 0xffff})
        station = self.enterContext(PollingStation(
            METERS, meter.card("meter"), section(self.port, "max_masters = 6\n")))
        master = self.enterContext(Master(self.port))
        wait_until("a reading", lambda: master.reading(2) == 0x7fffffff)
        self.assertEqual(self.mbpoll("-t", "3:float", "-r", 1010), ["12.5"])

        stalled = self.connect(READ_VERSION + READ_VERSION[:9])
        self.assertEqual(stalled.recv(99), VERSION)
        deaf = self.connect(READ_VERSION)
        self.assertEqual(deaf.recv(99), VERSION)
        deaf.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            while deaf.send(1000 * READ_VERSION) == 1000 * len(READ_VERSION):
                pass
        self.assert_closed(self.connect(b"GET / HTTP/1.0\r\n\r\n"))
        master.flags(1)
        silent = [self.connect() for _ in range(50)]
        self.assert_closed(silent[0])

        meter.set(1, HOLDING, 0, 300)
        master.wait_for_flags(1, "valid alarm unacknowledged high")
        self.assertEqual(self.mbpoll("-t", "3:float", "-r", 1010), ["150"])
        stalled.sendall(READ_VERSION[9:])
        self.assertEqual(stalled.recv(99), VERSION)

        station.soectl("devices", "off", "meter")
        wait_until("it to be invalid", lambda: math.isnan(master.reading(2)))
        self.assertEqual(master.flags(2), set())

    def test_a_master_at_work_keeps_its_place_and_an_idle_one_does_not(self):
        self.serve("max_masters = 1\n")
        self.assert_closed(self.connect(READ_VERSION))
        self.assertEqual(self.master.flags(7), {"valid"})

        self.station.write("soed.conf", section(self.port, "idle_timeout_s = 1\n"))
        self.server.process.send_signal(signal.SIGHUP)
        wait_until("the new server", lambda: self.server.stderr.count("Serving masters") == 2)
        self.assert_closed(self.connect(READ_VERSION[:9]))


class Settings(Case):
    def test_it_is_off_until_enabled_and_its_troubles_do_not_stop_the_polling(self):
        meter = self.enterContext(Server("tcp"))
        meter.add(1, holding={0: 25, 1: 0, 2: 0})
        station = self.enterContext(PollingStation(METERS, meter.card("meter")))
        station.wait_for_values(AMPS=12.5)
        self.assertEqual(listeners(station.feeder.process.pid), [])

        def reload(text, words):
            station.configure(meter.card("meter"), text)
            station.feeder.process.send_signal(signal.SIGHUP)
            wait_until(words, lambda: station.feeder.stderr, lambda said: words in said)

        reload("[modbus-server]\nprot = 1\n", "key prot: is unknown; did you mean port?")
        with socket.create_server(("127.0.0.1", self.port)):
            reload(section(self.port), "Address already in use")
            meter.set(1, HOLDING, 0, 26)
            station.wait_for_values(AMPS=13)
        with Master(self.port) as master:
            wait_until("a reading", lambda: master.reading(1) == 13)
        station.feeder.process.terminate()
        self.assertEqual(station.feeder.wait(), 0)

        for line, words in (("address = scada", "not an address in numbers"),
                            ("port = 0", "key port"), ("max_masters = 257", "key max_masters")):
            path = station.write("bad.conf", f"[modbus-server]\n{line}\n")
            self.assertIn(words, station.run(station.feeder_path, "--check", "--config", path,
                                             status=1).stderr)
