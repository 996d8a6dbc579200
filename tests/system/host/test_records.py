# SPDX-License-Identifier: GPL-2.0-or-later
"""Disturbance records: triggers, the spool, their way to the centre, and fetching them."""

import gzip
import hashlib
import os
import random
import resource
import signal
import tempfile
import unittest
from datetime import datetime
from pathlib import Path

from harness.link import Link
from harness.nats import Server
from harness.outstation import Fleet, Outstation
from harness.process import wait_until

MB = 1000 * 1000
PART = 32768
POINTS = """tag,card,line,debounce_ms,record_on,record_before_ms,record_after_ms
TRIP,bay,0,1,abnormal,50,200
DOOR,bay,1,1,,,
"""


def noise(size):
    return random.Random(size).randbytes(size)


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


class Record:
    """COMTRADE, with its times in ms."""

    def __init__(self, path):
        lines = [line.split(",") for line in path.read_text().splitlines()]
        self.channels = [line[1] for line in lines[2:2 + int(lines[1][0])]]
        start, trigger = (datetime.strptime(" ".join(line), "%d/%m/%Y %H:%M:%S.%f")
                          for line in [[date, time[:15]] for date, time in lines[-6:-4]])
        self.trigger_ms = round((trigger - start).total_seconds() * 1000)
        tick_ms = int(lines[-3][0]) / 1000 ** ((len(lines[-6][1]) - 12) // 3)
        rows = [map(int, line.split(",")) for line in path.with_suffix(".dat").read_text().split()]
        self.samples = [(round(time * tick_ms), *levels) for _, time, *levels in rows]
        self.hdr = path.with_suffix(".hdr").read_text()


class Centre(unittest.TestCase):
    def setUp(self):
        self.server = self.enterContext(Server())
        self.client = self.enterContext(self.server.client())
        self.fleet = Fleet(self.server.url)
        self.outside = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.target = self.outside / "target"

    def open_station(self, settle_s=0, grace_s=3600, start=True):
        self.link = self.enterContext(Link(self.server))
        self.station = self.enterContext(Outstation(
            "north", self.link.url, POINTS, start=False, TRIP=0, DOOR=0,
            uplink=f"retry_s = 1\nspool = spool\nspool_settle_s = {settle_s}\n"
                   f"spool_grace_s = {grace_s}"))
        self.spool = self.station.folder / "spool"
        self.station.run("mkdir", self.spool)
        if start:
            self.station.start_uplink()

    def drop(self, name, data):
        path = self.spool / name
        self.station.run("mkdir", "-p", path.parent)
        (self.spool / ".draft").write_bytes(data)
        return (self.spool / ".draft").rename(path)

    def wait_for_files(self, count):
        wait_until(f"{count} files at the centre", lambda: self.client.count("soe.*.records.*"),
                   lambda found: found >= count)

    def wait_for_log(self, words):
        wait_until(f"the uplink to say {words}", lambda: self.station.uplink.stderr,
                   lambda log: words in log)

    def fetch(self, *arguments, **options):
        return self.fleet.json("records", "fetch", self.target, *arguments, **options)

    def fetched(self):
        self.fetch()
        return files_in(self.target / "north")


class Triggers(Centre):
    def records(self):
        self.fetch()
        return [Record(path) for path in sorted(self.target.glob("north/*.cfg"))]

    def test_a_record_holds_the_times_before_and_after(self):
        self.open_station()
        self.station.play((1, {"DOOR": 1}), (80, {"DOOR": 0}), (100, {"TRIP": 1}),
                          (120, {"TRIP": 0}), (290, {"DOOR": 1}), (310, {"DOOR": 0}))
        self.wait_for_files(3)
        (record,) = self.records()
        self.assertEqual(record.channels, ["TRIP", "DOOR"])
        self.assertEqual(record.samples,
                         [(0, 0, 1), (30, 0, 0), (50, 1, 0), (70, 0, 0), (240, 0, 1), (250, 0, 1)])
        self.assertEqual(record.trigger_ms, 50)
        self.assertIn("triggered by TRIP", record.hdr)
        trip = next(event for event in self.station.events()
                    if event["kind"] == "change" and event["tag"] == "TRIP")
        self.assertEqual({(row["origin"], row["time"]) for row in self.fleet.json("records")},
                         {("trigger", trip["time"])})

    def test_triggers_are_cut_once_whatever_was_down(self):
        self.open_station(grace_s=0, start=False)
        own = self.station.uplink_state / "records"
        self.station.play((100, {"TRIP": 1}), (110, {"TRIP": 0}), (250, {"TRIP": 1}),
                          (260, {"TRIP": 0}), (500, {"TRIP": 1}), (510, {"TRIP": 0}))
        self.link.cut()
        self.station.start_uplink()
        wait_until("two records without a link", lambda: len(list(own.glob("*.cfg"))) == 2)
        self.station.stop_uplink(signal.SIGKILL)
        self.link.mend()
        self.station.start_uplink()
        self.wait_for_files(6)
        wait_until("them to be dropped", lambda: not os.listdir(own))
        self.station.stop_uplink(signal.SIGKILL)

        own.chmod(0o500)
        self.station.move(TRIP=1)
        self.station.start_uplink()
        self.wait_for_log("cannot be written")
        own.chmod(0o700)
        self.wait_for_files(9)
        self.assertEqual(self.station.uplink.stderr.count("cut the disturbance record"), 1)
        records = self.records()
        self.assertEqual([record.samples[-1][0] for record in records], [400, 250, 250])
        self.assertIn("operated 2 times", records[0].hdr)


class Spool(Centre):
    def test_ten_megabytes_survive_a_cut_link_and_a_killed_uplink(self):
        self.open_station()
        data = noise(10 * MB)
        self.link.cut_after(3 * MB)
        path = self.drop("fault.dat", data)
        wait_until("the cut", lambda: self.link.is_cut)
        self.assertEqual(self.fleet.json("records"), [])

        # An event gets through while the file is still on its way.
        self.link.throttle(100000)
        with self.link.changed:
            self.link.is_cut, self.link.cut_at_bytes = False, None
        wait_until("more parts", lambda: self.link.bytes["up"] > 3 * MB + 2 * PART)
        self.station.move(DOOR=1)
        self.station.wait_until_sent(self.client)
        self.assertEqual(self.client.count("soe.north.records.*"), 0)

        self.link.mend()
        self.link.cut_after(3 * MB)
        wait_until("the second cut", lambda: self.link.is_cut)
        self.station.stop_uplink(signal.SIGKILL)
        self.link.mend()
        self.station.start_uplink()
        self.wait_for_files(1)
        self.assertLess(self.link.bytes["up"], 11 * MB)
        self.assertTrue(self.fetched() == {"fault.dat": data})
        self.assertTrue(path.exists())

    def test_odd_files_are_sent_or_left_with_a_word(self):
        self.open_station(grace_s=0, start=False)
        sent = {"empty.cfg": b"", "relay 1/día/a.dat": b"0,1\n" * MB, "part": noise(PART),
                "=1+1.cfg": b"sum", "x" * 251 + ".dat": b"long"}
        for name, data in sent.items():
            self.drop(name, data)
        self.drop(os.fsdecode(b"caf\xe9\n\x1b.cfg"), b"latin")
        self.drop("locked", b"locked").chmod(0)
        self.drop(".hidden", b"hidden")
        self.drop("1/2/3/4/5/6/7/8/9/deep", b"deep")
        with open(self.spool / "huge", "wb") as huge:
            huge.truncate(1 << 40)
        os.mkfifo(self.spool / "fifo")
        (self.spool / "link").symlink_to("../soed.conf")
        (self.spool / "up").symlink_to("..")
        self.station.start_uplink()

        self.wait_for_files(6)
        left = {"locked", ".hidden", "huge", "fifo", "link", "up", "1", "relay 1"}
        wait_until("the drops", lambda: set(os.listdir(self.spool)) == left and
                   not os.listdir(self.spool / "relay 1/día"))
        sent["x" * 216 + ".dat"] = sent.pop("x" * 251 + ".dat")
        self.assertTrue(self.fetched() == sent | {"caf%E9%0A%1B.cfg": b"latin"})
        self.assertLess(self.link.bytes["up"], MB // 4)
        for words in ("locked: cannot be read", "huge: it is larger", "fifo: it is no regular",
                      "link: it is no regular", "up: it is no regular", "9: it lies too deep"):
            self.assertEqual(self.station.uplink.stderr.count(words), 1, words)
        self.assertIn("'=1+1.cfg", self.fleet.run("records", "--format", "csv").stdout)
        (self.spool / "locked").chmod(0o644)
        self.wait_for_files(7)

    def test_a_file_that_grows_waits_and_one_that_is_replaced_is_another(self):
        self.open_station(settle_s=3600)
        self.drop("growing", b"half")
        self.station.move(TRIP=1)
        self.wait_for_files(3)
        self.assertEqual(self.fleet.json("records", "list", "growing"), [])
        self.station.stop_uplink()

        conf = self.station.folder / "soed.conf"
        conf.write_text(conf.read_text().replace("settle_s = 3600", "settle_s = 0"))
        self.station.start_uplink()
        self.wait_for_files(4)
        before = (self.spool / "growing").stat()
        with open(self.spool / "growing", "r+b") as file:
            file.write(b"full")
        os.utime(self.spool / "growing", ns=(before.st_atime_ns, before.st_mtime_ns))
        self.wait_for_files(5)
        self.assertEqual([row["result"] for row in self.fetch("growing")], ["written", "renamed"])
        self.assertEqual(sorted(files_in(self.target).values()), [b"full", b"half"])
        self.assertEqual([row["result"] for row in self.fetch("growing")], ["present"] * 2)

    def test_what_the_centre_loses_is_sent_again_before_the_drop(self):
        self.open_station()
        data = noise(5 * PART + 1)
        path = self.drop("fault.dat", data)
        self.wait_for_files(1)
        self.link.cut()
        self.client.api("STREAM.DELETE.SOE_RECORDS")
        self.link.mend()
        self.wait_for_files(1)
        self.station.stop_uplink()

        subject = self.client.stored("soe.north.records.*")[0].subject
        self.client.api("STREAM.PURGE.SOE_RECORDS", {"filter": f"{subject}.1"})
        self.client.request(f"{subject}.4", gzip.compress(bytes(PART)))
        self.assertIn("part 1 is no longer", self.fleet.run("records", "fetch", self.target,
                                                            status=1).stderr)
        conf = self.station.folder / "soed.conf"
        conf.write_text(conf.read_text().replace("grace_s = 3600", "grace_s = 0"))
        self.station.start_uplink()
        wait_until("the drop", lambda: not path.exists())
        self.assertTrue(self.fetched() == {"fault.dat": data})
        parts = [self.client.last(f"{subject}.{number}").data for number in range(6)]
        self.assertTrue(gzip.decompress(b"".join(parts)) == data)

    def test_the_recorders_own_folder_is_no_spool(self):
        station = self.station = self.enterContext(Outstation(
            "north", self.server.url, POINTS, "spool = .\nspool_settle_s = 0", TRIP=0, DOOR=0))
        self.wait_for_log("is not used as the spool")
        station.move(TRIP=1)
        self.wait_for_files(3)
        self.assertEqual({row["origin"] for row in self.fleet.json("records")}, {"trigger"})


class Fetching(Centre):
    def setUp(self):
        super().setUp()
        self.fleet.run("setup")
        self.forged = 0

    def forge(self, name, data=b"data", token="north", part=None, **members):
        self.forged += 1
        subject = f"soe.{token}.records.{self.forged:016x}"
        self.client.request(f"{subject}.0", part or gzip.compress(data))
        time = f"2026-03-01T10:00:{self.forged:02}Z"
        self.client.request(subject, {
            "name": name, "origin": "spool", "time": time, "sent": time, "size_bytes": len(data),
            "sha256": hashlib.sha256(data).hexdigest(), "compression": "gzip", "part_bytes": PART,
            **members})

    def test_no_name_leads_outside_the_folder(self):
        names = ["../up", "../../up", f"{self.outside}/absolute", "a/../../../b", "..", ".", "/",
                 "c/", "..\\..\\d", ".profile", "-rf", "e/" * 3000 + "e", "é" * 2000, "\x1b[2J\n"]
        tokens = ["%2E%2E", "%2E", "%2E%2E%2Fup", "%2Fup", "a/b", "%20" * 128, "-x"]
        for name in names:
            self.forge(name)
        for token in tokens:
            self.forge("plain", token=token)
        rows = self.fetch()
        self.assertEqual(len({row["path"] for row in rows}), self.forged)
        self.assertEqual(set(files_in(self.outside)), {f"target/{row['path']}" for row in rows})
        self.assertEqual(list(self.target.rglob("[.-]*")), [])
        self.assertNotIn("\x1b", self.fleet.run("records").stdout)

    def test_links_are_not_followed_and_files_are_not_replaced(self):
        (self.target / "north").mkdir(parents=True)
        (self.target / "north/out").symlink_to(self.outside)
        (self.target / "north/link.dat").symlink_to(self.outside / "victim")
        (self.target / "north/mine.cfg").write_bytes(b"mine")
        for name in ("out/victim", "link.dat", "mine.cfg"):
            self.forge(name)
        self.assertEqual([(row["result"], row["path"]) for row in self.fetch(status=1)[1:]],
                         [("renamed", "north/link~0000000000000002.dat"),
                          ("renamed", "north/mine~0000000000000003.cfg")])
        self.assertEqual(os.listdir(self.outside), ["target"])
        self.assertEqual((self.target / "north/mine.cfg").read_bytes(), b"mine")

    def test_what_is_damaged_is_told_and_leaves_no_file(self):
        packed = gzip.compress(b"data")
        self.forge("bomb", part=gzip.compress(bytes(20 * MB)))
        self.forge("short", part=packed[:-1])
        self.forge("crc", part=packed[:-8] + bytes(4) + packed[-4:])
        self.forge("sum", sha256="0" * 64)
        self.forge("vast", size_bytes=1 << 40)
        self.forge("zero", part_bytes=0)
        self.forge("a\0b")
        self.forge("good", later="member")
        self.client.request(f"soe.north.records.{'f' * 16}", b"\xff[")
        said = self.fleet.run("records", "fetch", self.target, status=1).stderr
        self.assertEqual(files_in(self.target), {"north/good": b"data"})
        for words, count in (("part 0 is damaged", 3), ("do not match its checksum", 1),
                             ("is passed over", 4), ("4 files could not be fetched", 1)):
            self.assertEqual(said.count(words), count, said)

    def test_a_write_that_fails_leaves_no_file(self):
        def limit():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        self.forge("large", noise(PART))
        said = self.fleet.run("records", "fetch", self.target, status=1, preexec_fn=limit).stderr
        self.assertIn("cannot be written", said)
        self.assertEqual(files_in(self.target), {})

    def test_records_are_chosen_by_station_time_name_and_id(self):
        for token, name in (("north", "a.cfg"), ("north", "a.dat"), ("south", "b[1].cfg")):
            self.forge(name, token=token)
        for arguments, expected in ((["--station", "s*"], ["b[1].cfg"]),
                                    (["a"], ["a.cfg", "a.dat"]),
                                    (["*.cfg"], ["a.cfg", "b[1].cfg"]),
                                    (["b[1].cfg"], ["b[1].cfg"]),
                                    (["0000000000000002"], ["a.dat"]),
                                    (["--until", "2026-03-01 10:00:01"], ["a.cfg"])):
            rows = self.fleet.json("records", "list", *arguments)
            self.assertEqual([row["name"] for row in rows], expected, arguments)
        self.assertIn("no record matches",
                      self.fleet.run("records", "fetch", self.target, "c", status=1).stderr)
