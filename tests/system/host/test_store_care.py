# SPDX-License-Identifier: GPL-2.0-or-later
"""Damage, other formats, backups and restoring them."""

import os
import shutil
import signal
import unittest

from harness import lmdb
from harness.faults import FaultStation, Watch, alarm_states, gap_causes, stored_changes, toggling
from harness.history import history, stored_periods
from harness.process import CHECKOUT, json_lines, wait_until
from harness.trace import MS, Trace, assert_recorded

REMARK = b"a remark that will rot"
FIXTURES = CHECKOUT / "tests/system/fixtures"


def rot_a_bit(station):
    content = station.data.read_bytes()
    with station.data.open("r+b") as file:
        file.write(content.replace(REMARK, REMARK[:-1] + b"u"))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


class Case(unittest.TestCase):
    def setUp(self):
        self.station = self.enterContext(FaultStation())
        self.station.soectl("note", REMARK.decode())
        self.changes = self.station.assert_records(self)
        self.store_id = self.station.property("StoreId")

    def assert_new_store(self, cause):
        self.assertNotEqual(self.station.property("StoreId"), self.store_id)
        self.store_id = self.station.property("StoreId")
        self.station.assert_records(self)
        self.assertEqual(gap_causes(self.station), [cause])
        self.assertEqual(alarm_states(self.station)["soe.gap"], "unacknowledged")
        self.station.soectl("verify")

        self.station.stop(signal.SIGKILL)
        self.station.start()
        self.assertEqual((self.station.property("StoreId"), gap_causes(self.station)),
                         (self.store_id, [cause]))


class Damage(Case):
    def assert_set_aside(self, content):
        self.assert_new_store("store-damaged")
        [gap] = self.station.events("--kind", "gap")
        aside = max(self.station.state.glob("damaged-*"), key=os.path.getmtime)
        self.assertIn(f"{aside} ", gap["message"])
        self.assertEqual((aside / "data.mdb").read_bytes(), content)

    def test_damage_while_stopped(self):
        station, data = self.station, self.station.data
        harms = {
            "a bit": lambda: rot_a_bit(station),
            "cut short": lambda: os.truncate(data, 3 * 4096),
            "zeroed": lambda: data.write_bytes(bytes(data.stat().st_size)),
            "bad pages": lambda: data.write_bytes(data.read_bytes()[:8192] + b"\xa5" * 2**18),
        }
        for name, harm in harms.items():
            with self.subTest(name):
                station.stop()
                harm()
                content = data.read_bytes()
                self.assertIn("is damaged",
                              station.soectl("--store", station.state, "verify", status=1).stderr)
                station.start()
                self.assert_set_aside(content)
        self.assertEqual(len(list(station.state.glob("damaged-*"))), len(harms))

    def test_damage_that_a_query_meets(self):
        watch = Watch(self.station)
        watch.changes(self.changes[-1])
        rot_a_bit(self.station)
        self.assertRegex(self.station.soectl("verify", status=1).stderr,
                         r"record \d+ of table events has a wrong checksum")
        self.station.soectl("backup", "copy", status=1)
        self.assertEqual(list(self.station.folder.glob("copy*")), [])

        self.assertIn("is damaged", self.station.soectl("events", status=1).stderr)
        wait_until("a new store", lambda: self.station.property("StoreId") != self.store_id)
        later = self.station.assert_records(self)
        self.assertEqual(watch.changes(later[-1]), self.changes + later)
        self.assert_new_store("store-damaged")

    def test_state_that_has_its_checksum_and_makes_no_sense(self):
        for key in (b"daemon", b"ledger", b"recorder", b"point/A"):
            with self.subTest(key):
                self.station.stop()
                lmdb.put_record(self.station.state, "state", key + b"\0", b"\xff" * 20)
                self.station.start()
                self.assert_new_store("store-damaged")
        first = min(self.station.state.glob("damaged-*"))
        self.assertEqual(stored_changes(self.station, first), self.changes)

    def test_a_kill_just_after_setting_it_aside_does_not_hide_the_gap(self):
        self.station.stop()
        content, aside = self.station.data.read_bytes(), self.station.state / "damaged-20260301"
        aside.mkdir()
        self.station.data.rename(aside / "data.mdb")
        self.station.start()
        self.assert_set_aside(content)


class Formats(Case):
    def test_a_newer_format_is_refused_untouched(self):
        station = self.station
        station.stop()
        lmdb.put_record(station.state, "meta", b"format", b"\x7f")
        before = contents(station.state)
        self.assertRegex(station.run(*station.soed_command(), status=1).stderr,
                         "format 127.*newer release")
        for command in (["events"], ["verify"], ["backup", "copy"]):
            self.assertIn("newer release",
                          station.soectl("--store", station.state, *command, status=1).stderr)
        self.assertEqual(contents(station.state), before)

    def assert_has_all(self, records, expected):
        """A later release may add fields."""
        self.assertEqual([{name: record.get(name) for name in old}
                          for record, old in zip(records, expected, strict=True)], expected)

    def test_a_store_of_format_1_is_taken_over_with_its_alarms(self):
        station, fixture = self.station, FIXTURES / "store-1"
        events, alarms = (json_lines((fixture / f"{name}.json").read_text())
                          for name in ("events", "alarms"))
        station.stop()
        station.data.write_bytes((fixture / "data.mdb").read_bytes())
        self.assert_has_all(station.json("--store", station.state, "events"), events)

        station.write_points((fixture / "points.csv").read_text())
        station.start(Trace(["FIRST", "SEEN", "INHIBITED", "NEW"]))
        self.assert_has_all([alarm for alarm in station.json("alarms")
                             if alarm["tag"] != "soe.gap"], alarms)
        self.assertTrue(station.property("Permit", point="OUT"))
        self.assert_new_store("store-restored")
        self.assertEqual([event["time"] for event in station.events()[:len(events)]],
                         [event["time"] for event in events])

    def test_a_store_of_format_2_is_taken_over_with_its_history(self):
        station, fixture = self.station, FIXTURES / "store-2"
        events, alarms, periods = (json_lines((fixture / f"{name}.json").read_text())
                                   for name in ("events", "alarms", "periods"))
        station.stop()
        station.data.write_bytes((fixture / "data.mdb").read_bytes())
        self.assert_has_all(station.json("--store", station.state, "events")[:len(events)], events)

        station.write_points((fixture / "points.csv").read_text())
        station.write("meter.csv", "Time,V\n0,\n")
        station.more_settings = "[card meter]\ndriver = trace\nfile = meter.csv\n"
        station.start(Trace(["FIRST", "SEEN", "INHIBITED", "NEW"]))
        self.assert_has_all([alarm for alarm in station.json("alarms")
                             if alarm["tag"] != "soe.gap"], alarms)
        self.assert_has_all(stored_periods(station)[:len(periods)], periods)
        # Half of these were in the open period.
        self.assertEqual(history(station, ["V", "E"], "count", "max", edges=[0, 2**62]),
                         [(8, 251.3), (8, 990)])
        station.soectl("verify")


class Backup(Case):
    def test_backups_during_a_storm_hold_what_was_played_until_then(self):
        station = self.station
        trace = station.play(toggling(100000, MS))
        station.wait_for_changes(1, after_id=self.changes[-1]["id"])
        counts = []
        for name in ("first", "second", "third"):
            seen = station.property("LastId")
            [backup] = station.json("backup", name)
            self.assertGreaterEqual(backup["last_id"], seen)
            station.soectl("verify")
            changes = stored_changes(station, name)[len(self.changes):]
            assert_recorded(self, changes, trace.changes[:len(changes)])
            counts.append(len(changes))
            wait_until("more events", lambda: station.property("LastId") > backup["last_id"])
        changes = station.events("--kind", "change")[len(self.changes):]
        assert_recorded(self, changes, trace.changes[:len(changes)])
        self.assertEqual(counts, sorted(set(counts)))

    def test_a_backup_gets_a_new_id_each_time_that_it_is_restored(self):
        station, ids = self.station, {self.store_id}
        station.soectl("backup", "backup")
        for _ in range(2):
            station.assert_records(self)
            station.stop()
            station.data.rename(station.state / "data.mdb.old")
            station.run("install", "-m", "644", "backup/data.mdb", station.state)
            station.start()
            self.assertEqual([event["mono_ns"] for event in station.events("--kind", "change")],
                             [event["mono_ns"] for event in self.changes])
            self.assert_new_store("store-restored")
            ids.add(self.store_id)
        self.assertEqual(len(ids), 3)

    def test_so_does_a_plain_copy_from_the_run_that_was_killed(self):
        self.station.signal(signal.SIGSTOP)
        copy = shutil.copy(self.station.data, self.station.folder)
        self.station.signal(signal.SIGCONT)
        self.station.assert_records(self)
        self.station.stop(signal.SIGKILL)
        shutil.copyfile(copy, self.station.data)
        self.station.start()
        self.assert_new_store("store-restored")

    def test_a_start_that_could_not_store_the_gap_leaves_it_to_the_next(self):
        self.station.soectl("backup", "backup")
        self.station.stop()
        self.station.run("cp", "backup/data.mdb", self.station.state)
        # Room for the new id, but not for the events of so many new points.
        points = (self.station.folder / "points.csv").read_text()
        self.station.write_points(points + "".join(f"N{n},bay,{n},\n" for n in range(1, 4000)))
        self.station.wrapper = ("prlimit", f"--fsize={self.station.data.stat().st_size + 2**15}")
        self.station.start()
        self.assertTrue(self.station.property("Provisional"))
        self.station.stop(signal.SIGKILL)

        self.station.wrapper = ()
        self.station.write_points(points)
        self.station.start()
        self.assert_new_store("store-restored")
