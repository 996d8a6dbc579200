# SPDX-License-Identifier: GPL-2.0-or-later
"""soe-modbus and soed against pymodbus, on loopback and over pseudo-terminals."""

import random
import shutil
import signal
import struct
import threading
import time
import unittest

from harness.modbus import (COIL, DISCRETE, HOLDING, PollingStation, Request, Server, stock_server,
                            values)
from harness.process import CHECKOUT, PATIENCE_S, wait_until
from harness.station import fields, table
from harness.trace import MS

HASTY = {"timeout_ms": 100, "retries": 1}


def analogs(**registers):
    return table("tag,card,type,register",
                 [(tag, "relay", "analog", register) for tag, register in registers.items()])


def words(layout, value):
    return struct.unpack(">HH", struct.pack(f">{layout}", value))


def at(address, *contents):
    return dict(enumerate(contents, address))


class Case(unittest.TestCase):
    framing = "tcp"

    def setUp(self):
        self.server = self.enterContext(Server(self.framing))

    def poll(self, points, *cards, **keys):
        self.station = self.enterContext(PollingStation(
            points, self.server.line(), *cards or [self.server.card("relay", **keys)]))
        return self.station

    def wait_for_figure(self, name, least=1):
        return self.station.wait_for_device("relay", lambda seen: seen.get(name, 0) >= least)

    def wait_for_loss(self, words):
        self.station.wait_for_device("relay", lambda seen: words in seen.get("problem", ""))

    def wait_for_state(self, tag, value):
        wait_until(f"{tag} to be {value}", lambda: self.station.property("Value", point=tag),
                   lambda seen: seen == value)


class EveryFraming:
    def test_all_four_tables_are_read_and_neighbours_together(self):
        self.server.add(1, coil={7: 1}, discrete={8: 0, 9: 1}, input=at(0, *words("f", -2.5)),
                        holding=at(256, 65535, 65535, *words("i", -70000), 2, 1, 0x0150))
        station = self.poll("tag,card,type,register,format,word_order,bits,scale,offset\n"
                            "U,relay,analog,40257,u16\nS,relay,analog,40258,s16\n"
                            "L,relay,analog,40259,s32\nW,relay,counter,40261,u32,low-first\n"
                            "B,relay,analog,40263,u16,,4-7,0.5,10\nF,relay,analog,30001,float\n"
                            "C,relay,,coil:7\nD0,relay,,discrete:8\nD1,relay,,discrete:9\n")
        station.wait_for_values(U=65535, S=-1, L=-70000, W=65538, B=12.5, F=-2.5)
        self.assertEqual(set(self.server.requests), {
            (1, 1, 7, 1), (1, 2, 8, 2), (1, 3, 256, 7), (1, 4, 0, 2)})
        self.assertEqual([station.property("Value", point=tag) for tag in ("C", "D0", "D1")],
                         [1, 0, 1])

        self.server.set(1, DISCRETE, 8, 1)
        change, = station.wait_for_changes(1)
        self.assertEqual(fields(change, "tag", "value", "quality"), ("D0", 1, ["polled"]))
        self.assertGreaterEqual(change["uncertainty_ns"], 100 * MS)

    def test_an_exception_costs_only_the_point_that_it_is_about(self):
        self.server.add(1, holding={0: 10, 1: 11, 3: 13})
        station = self.poll(analogs(A=40001, B=40002, HOLE=40003, D=40004))
        station.wait_for_values(A=10, B=11, HOLE=None, D=13)
        self.assertEqual(self.wait_for_figure("exceptions", 3)["state"], "ok")
        self.assertEqual(station.feeder.stderr.count("does not give HOLE"), 1)
        self.assertIn("exception 2 (illegal data address)", station.feeder.stderr)
        self.server.add(1, holding=at(0, 10, 11, 12, 13))
        station.wait_for_values(HOLE=12)

    def test_a_busy_device_is_asked_again_and_a_gateway_does_not_speak_for_it(self):
        self.server.add(1, holding={0: 7})
        codes = [6, 6]
        self.server.refuse = lambda _: codes.pop() if codes else None
        station = self.poll("tag,card,type,register,output,range_min,range_max\n"
                            "A,relay,analog,40001,setpoint,0,9\n", retries=2, scan_ms=20)
        station.wait_for_values(A=7)
        self.assertNotIn("does not give", station.feeder.stderr)

        self.server.refuse = lambda _: 6
        station.wait_for_values(A=None)
        self.assertEqual(station.alarms(), [])
        self.assertIn("exception 6 (device busy)", station.feeder.stderr)

        for code, cause in (6, "write-failed"), (11, "interrupted"):
            self.server.refuse = lambda request: None if request.function == HOLDING else code
            station.wait_for_values(A=7)
            self.assertEqual(station.command("A", 5, status=1)["cause"], cause)
        self.assertEqual(len(self.server.writes()), 2)

        for code, problem in (10, "no path"), (11, "does not answer its gateway"):
            self.server.refuse = lambda _: code
            self.wait_for_loss(problem)
            self.assertEqual(values(station), {"A": None})
        self.server.refuse = lambda _: None
        station.wait_for_values(A=7)

    def test_garbage_and_silence_lose_a_device_until_it_answers_again(self):
        self.server.add(1, holding={0: 7})
        station = self.poll(analogs(A=40001), **HASTY)
        chance = random.Random(7)
        for tamper, problem in (
                (lambda _, reply: reply[:1] + bytes([reply[1] ^ 2]) + reply[2:], "garbled"),
                (lambda *_: chance.randbytes(chance.randrange(1, 300)), ""),
                (lambda *_: b"", "no reply within 100 ms")):
            station.wait_for_values(A=7)
            self.server.tamper = tamper
            station.wait_for_values(A=None)
            self.wait_for_loss(problem)
            self.assertIn("communication", [alarm["type"] for alarm in station.json("alarms")])
            self.server.tamper = None
        station.wait_for_values(A=7)
        self.wait_for_figure("bad_frames")
        self.wait_for_figure("timeouts")

    def test_a_late_reply_of_the_same_shape_is_never_taken(self):
        self.server.add(1, holding={0: 0x500, 1: 1, 100: 0, 101: 0})
        station = self.poll("tag,card,register\nA,relay,40001\nA2,relay,40002\n"
                            "B,relay,40101\nB2,relay,40102\n", timeout_ms=60, retries=0)
        self.wait_for_state("A", 1)
        self.wait_for_state("B", 0)
        held = []

        # Each reply is let go by a later request, when waiting or flushing cannot help.
        def behind(depth):
            def tamper(_, reply):
                held.append(reply)
                return b"".join(held.pop(0) for _ in held[depth:])
            return tamper

        for depth in (1, 0, 2, 0):
            self.server.tamper = behind(depth)
            self.server.wait_for_requests(6)
        self.server.set(1, HOLDING, 101, 1)
        self.assertEqual([change["tag"] for change in station.wait_for_changes(1)], ["B2"])
        self.wait_for_figure("bad_frames" if self.server.tcp else "late_replies")

    def test_commands_use_functions_5_6_and_16(self):
        self.server.add(1, coil={3: 0}, holding=at(10, 0, 0, 0))
        station = self.poll("tag,card,type,register,format,scale,output,range_min,range_max\n"
                            "LAMP,relay,,coil:3,,,latched\n"
                            "TAP,relay,analog,40011,s16,0.1,setpoint,-20,20\n"
                            "LIMIT,relay,analog,40012,float,,setpoint,0,1000\n")
        station.wait_for_values(TAP=0, LIMIT=0)
        for tag, value in (("LAMP", 1), ("TAP", -1.5), ("LIMIT", 123.4)):
            self.assertEqual(station.command(tag, value)["action"], "confirm")
        self.assertEqual(self.server.writes(), [(1, 5, 3, 1), (1, 6, 10, 1), (1, 16, 11, 2)])
        self.assertEqual(self.server.get(1, COIL, 3), [True])
        self.assertEqual(self.server.get(1, HOLDING, 10, 3), [65536 - 15, *words("f", 123.4)])

    def test_a_write_whose_reply_is_lost_is_not_repeated(self):
        self.server.add(1, coil={3: 0})
        station = self.poll("tag,card,register,output\nLAMP,relay,coil:3,latched\n",
                            timeout_ms=300, retries=5)
        self.wait_for_state("LAMP", 0)
        self.server.tamper = lambda request, reply: reply if request.function == COIL else b""
        self.assertEqual(station.command("LAMP", 1, status=1)["cause"], "interrupted")
        self.wait_for_state("LAMP", 1)
        self.assertEqual(len(self.server.writes()), 1)

    def test_a_link_may_be_absent_and_come_and_go(self):
        self.server.add(1, holding={0: 7})
        self.server.unplug()
        station = self.poll(analogs(A=40001))
        for _ in range(2):
            self.wait_for_loss("Connection refused" if self.server.tcp else "No such file")
            self.assertEqual(values(station), {"A": None})
            self.server.plug()
            station.wait_for_values(A=7)
            self.server.unplug()


class Serial(EveryFraming):
    def test_the_known_exchange(self):
        self.server.add(1, discrete={512 + bit: 0x0161 >> bit & 1 for bit in range(16)})
        station = self.poll(table("tag,card,register", [
            (f"D{bit}", "relay", f"discrete:{512 + bit}") for bit in range(16)]), scan_ms=600000,
            slow_scan_ms=600000)
        self.wait_for_state("D8", 1)
        self.assertEqual((self.server.received, self.server.sent), self.exchange)
        self.assertEqual([point["tag"] for point in station.json("points") if point["value"]],
                         ["D0", "D5", "D6", "D8"])


class Tcp(EveryFraming, Case):
    def test_the_stock_server_of_pymodbus(self):
        self.server.add(1, coil={3: 0}, holding=at(0, 7, 0, 0))
        port = self.enterContext(stock_server(self.server.units))
        station = self.poll("tag,card,type,register,format,output,range_min,range_max\n"
                            "A,relay,analog,40001\nSET,relay,analog,40002,float,setpoint,0,9\n"
                            "HOLE,relay,analog,40004\nLAMP,relay,,coil:3,,latched\n", port=port)
        station.wait_for_values(A=7, SET=0, HOLE=None)
        for tag, value in ("LAMP", 1), ("SET", 2.5):
            self.assertEqual(station.command(tag, value)["action"], "confirm")
        station.wait_for_values(SET=2.5)
        self.wait_for_state("LAMP", 1)
        self.assertEqual(self.server.requests, [])


class Ascii(Serial, Case):
    framing = "ascii"
    exchange = (b":010202000010EB\r\n", b":010202610199\r\n")


class Rtu(Serial, Case):
    framing = "rtu"
    exchange = (bytes.fromhex("01 02 02 00 00 10 78 7E"), bytes.fromhex("01 02 02 61 01 51 E8"))

    def test_the_dead_among_32_devices_do_not_starve_the_living(self):
        units, dead = range(1, 33), range(5, 33)
        for unit in units:
            self.server.add(unit, holding={0: 100 + unit})
        station = self.poll(
            table("tag,card,type,register", [(f"V{u}", f"r{u}", "analog", 40001) for u in units]),
            *(self.server.card(f"r{u}", u, timeout_ms=10000 if u < 5 else 50, retries=0,
                               scan_ms=50 if u < 5 else 100) for u in units))
        station.wait_for_values(**{f"V{unit}": 100 + unit for unit in units})
        for unit in dead:
            del self.server.units[unit]
        station.wait_for_values(**{f"V{unit}": None for unit in dead})

        asked = [request.unit for request in self.server.wait_for_requests(40)]
        self.assertNotIn(True, [a in dead and b in dead for a, b in zip(asked, asked[1:])])
        self.server.add(17, holding={0: 5})
        station.wait_for_values(V1=101, V17=5)

    def test_a_register_that_is_met_with_silence_does_not_lose_its_device(self):
        self.server.add(1, holding={0: 10, 100: 11})
        self.server.tamper = lambda request, reply: b"" if request[1:3] == (3, 100) else reply
        station = self.poll(analogs(A=40001, MUTE=40101), **HASTY)
        self.wait_for_figure("scans", 2)
        station.wait_for_values(A=10, MUTE=None)
        self.assertIn("does not give MUTE", station.feeder.stderr)


class Commands(Case):
    POINTS = ("tag,card,type,register,output,range_min,range_max,feedback,feedback_ms\n"
              "SET,relay,analog,40001,setpoint,0,100\nGONE,relay,analog,40201,setpoint,0,100\n"
              "CLOSE,relay,,coil:0,latched,,,CLOSED,60000\nCLOSED,relay,,discrete:0\n")

    def setUp(self):
        super().setUp()
        self.server.add(1, holding={0: 1, 200: 1}, coil={0: 0}, discrete={0: 0})
        self.poll(self.POINTS, scan_ms=600000, slow_scan_ms=600000).wait_for_values(GONE=1)

    def test_a_refusal_or_another_value_read_back_is_a_failure(self):
        self.server.add(1, holding={0: 1}, coil={0: 0}, discrete={0: 0})
        self.server.tamper = lambda _, reply: self.server.set(1, HOLDING, 0, 40) or reply
        for tag, problem in (("GONE", "exception 2"), ("SET", "reads back as 40")):
            failure = self.station.command(tag, 50, status=1)
            self.assertEqual(failure["cause"], "write-failed")
            self.assertIn(problem, str(failure))

    def test_feedback_is_read_without_waiting_for_the_next_scan(self):
        self.server.tamper = lambda _, reply: self.server.set(1, DISCRETE, 0, 1) or reply
        self.assertEqual(self.station.command("CLOSE", 1)["action"], "confirm")

    def test_a_command_that_waited_past_its_deadline_is_not_sent(self):
        go = threading.Event()
        self.addCleanup(go.set)
        self.server.requests.clear()
        self.server.tamper = lambda _, reply: go.wait(PATIENCE_S) and reply
        self.station.soectl("reload")
        wait_until("a scan", lambda: self.server.requests)
        self.station.soectl("select", "SET", 50)
        self.station.soectl("operate", "SET", 50, "--no-wait")
        self.station.sync(ahead_ns=2000 * MS)
        go.set()
        wait_until("it to fail",
                   lambda: self.station.events("--kind", "command")[-1].get("cause") == "too-late")
        self.assertEqual(self.server.writes(), [])


class Life(Case):
    def setUp(self):
        super().setUp()
        self.server.add(1, holding=at(0, 7, 8))
        self.poll(analogs(A=40001)).wait_for_values(A=7)

    def test_its_points_go_invalid_when_it_dies(self):
        for number, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)):
            self.station.feeder.process.send_signal(number)
            self.assertEqual(self.station.feeder.wait(), status)
            self.station.wait_for_values(A=None)
            self.station.start_feeder()
            self.station.wait_for_values(A=7)

    def test_it_follows_a_reload_and_keeps_its_statistics(self):
        before = self.wait_for_figure("requests", 5)["requests"]
        self.station.write_points(analogs(B=40002, A=40001))
        self.station.soectl("reload")
        self.station.wait_for_values(A=7, B=8)
        self.assertGreaterEqual(self.station.devices()["relay"]["requests"], before)

        other = self.enterContext(Server("ascii"))
        other.add(9, holding=at(0, 1, 2))
        self.station.configure(other.line(), other.card("relay", 9))
        self.station.soectl("reload")
        self.station.wait_for_values(A=1, B=2)
        wait_until("the old connection to close", lambda: not self.server.peers)

    def test_it_outlives_soed_and_a_device_stays_off_scan(self):
        self.station.stop(signal.SIGKILL)
        self.server.set(1, HOLDING, 0, 9)
        self.station.start()
        self.station.wait_for_values(A=9)

        other = self.enterContext(Server("tcp"))
        other.add(1, holding={0: 1})
        self.station.write_points(analogs(A=40001) + "CLOCK,other,analog,40001\n")
        self.station.configure(self.server.card("relay"), other.card("other"))
        self.station.soectl("reload")
        self.station.soectl("devices", "off", "relay")
        for restart, clock in (False, 2), (True, 3):
            if restart:
                self.station.stop()
                self.station.start()
            # Once it has handed this over, it has heard all that soed told it before.
            other.set(1, HOLDING, 0, clock)
            self.station.wait_for_values(A=None, CLOCK=clock)
            other.wait_for_requests(2)
            asked = len(self.server.requests)
            other.wait_for_requests(3)
            self.assertEqual(len(self.server.requests), asked)
            self.station.wait_for_values(A=None, CLOCK=clock)
        self.station.soectl("devices", "on", "relay")
        self.station.wait_for_values(A=9)


class Plans(Case):
    def test_reads_keep_to_the_limits_of_the_protocol_and_the_device(self):
        self.server.add(1, holding={address: address for address in range(300)})
        points = analogs(**{f"R{address}": f"holding:{address}" for address in range(300)})
        station = self.poll(points)
        station.wait_for_values(R0=0, R125=125, R299=299)
        self.assertEqual({request.count for request in self.server.requests}, {125, 50})
        station.configure(self.server.card("relay", max_registers=100))
        station.soectl("reload")
        wait_until("shorter reads", lambda: Request(1, 3, 200, 100) in self.server.requests)

    def test_a_command_goes_before_the_rest_of_a_scan(self):
        self.server.add(1, holding=dict.fromkeys(range(0, 4000, 2), 0))
        self.server.tamper = lambda _, reply: time.sleep(0.05) or reply
        station = self.poll("tag,card,type,register,output,range_min,range_max\n"
                            "SET,relay,analog,40001,setpoint,0,9\n" + "".join(
                                f"R{n},relay,analog,holding:{n}\n" for n in range(2, 4000, 2)))
        station.wait_for_values(SET=0)
        self.assertEqual(station.command("SET", 5)["action"], "confirm")
        self.assertNotIn(Request(1, 3, 3998, 1), self.server.requests)

    def test_a_dead_device_drops_to_its_slow_scan(self):
        self.server.add(2)
        station = self.poll(analogs(A=40001), self.server.card("no-points", 2),
                            self.server.card("relay", slow_scan_ms=600000, **HASTY))
        self.wait_for_loss("no reply")
        station.wait_for_device("no-points", lambda seen: seen.get("replies"))
        self.server.wait_for_requests(5)
        self.assertEqual(self.server.requests.count((1, 3, 0, 1)), 1 + HASTY["retries"])

    def test_the_abb_profile(self):
        block = dict.fromkeys(range(256, 328), 0)
        for register, contents in (
                (40257, [410, 5, 420, 245, 430, 125, 12]), (40265, words("I", 76210)),
                (40280, words("I", 132000)), (40289, words("i", -81000)),
                (40297, words("i", 900)), (40305, words("i", 12345678)),
                (40313, words("i", -5)), (40327, [5998, 95 | 0x80 | 0x100])):
            block |= at(register - 40001, *contents)
        self.server.add(1, holding=block)
        wanted = {"Ia": 410, "Ib": 420, "Ic": 430, "In": 12, "Van": 76210, "Vca": 132000,
                  "kW": -81000, "kvar": 900, "kWh": 12345678, "kvarh": -5, "Hz": 59.98, "PF": -0.95}
        station = self.poll("tag,card,line\n")
        # The copy of soed that the tests run is not where its profiles are.
        shutil.copy(CHECKOUT / "profiles/abb-dpu2000r.csv", station.folder / "abb.csv")
        station.write_points(table("tag,card,signal", [
            *((name, "relay", name) for name in wanted), ("LAG", "relay", "PF-lagging")]))
        station.configure(self.server.card("relay", profile="abb.csv"))
        station.soectl("reload")
        station.wait_for_values(**wanted)
        self.wait_for_state("LAG", 1)
