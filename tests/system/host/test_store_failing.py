# SPDX-License-Identifier: GPL-2.0-or-later
"""A store that cannot be written, and one that is at its size limit.

A limit on file size makes the writes fail here. faults/test_disk.py has real disks and the ring.
"""

import signal
import unittest

from harness import lmdb
from harness.faults import FaultStation, Watch, alarm_states, gap_causes, toggling, wait_for_store
from harness.process import wait_until
from harness.trace import MS, US, assert_recorded, seconds, utc_ns

MIB = 1 << 20
NO_ROOM = ("prlimit", "--fsize=0:")


def give_room(station):
    station.run("prlimit", "--fsize=unlimited:", "--pid", station.pid)
    wait_for_store(station, failing=False)


def wait_for_count(station, changes):
    wait_until(f"{changes} changes", lambda: station.property("Changes", point="A") >= changes)


class Failing(unittest.TestCase):
    def test_alarms_stay_live_and_nothing_is_announced_or_lost(self):
        station = self.enterContext(FaultStation(
            "tag,card,line,debounce_ms,output\nA,bay,0,0,\nOUT,bay,1,,latched\n",
            "[commands]\nenabled = yes\n"))
        watch, stored = Watch(station), station.events()
        station.run(*NO_ROOM, "--pid", station.pid)
        trace = station.play(toggling(21, MS))
        wait_for_count(station, 21)

        self.assertEqual([station.property(name, point="A") for name in ("Value", "Provisional")],
                         [1, True])
        self.assertIn(str(station.state), station.property("StoreProblem"))
        self.assertRegex(station.soectl("doctor", status=1).stdout, "store +fault")
        station.soectl("ack", "A", "-m", "seen meanwhile")
        self.assertEqual(alarm_states(station),
                         {"A": "acknowledged", "soe.store": "unacknowledged"})
        self.assertIn("store is failing", station.soectl("select", "OUT", 1, status=1).stderr)
        self.assertEqual((station.events(), watch.changes()), (stored, []))

        give_room(station)
        changes = station.wait_for_changes(21)
        assert_recorded(self, changes, trace.changes)
        self.assertEqual(watch.changes(changes[-1]), changes)
        self.assertEqual([(event["tag"], event["action"])
                          for event in station.wait_for_events(3, "--kind", "alarm")],
                         [("soe.store", "raise"), ("A", "acknowledge"), ("soe.store", "clear")])
        self.assertEqual(gap_causes(station), [])
        station.soectl("select", "OUT", 1)
        station.soectl("verify")

    def test_it_starts_with_no_room_for_a_store(self):
        station = self.enterContext(FaultStation(wrapper=NO_ROOM))
        trace = station.play(toggling(5, MS))
        wait_for_count(station, 5)
        self.assertEqual(alarm_states(station).keys(), {"A", "soe.store"})
        give_room(station)
        assert_recorded(self, station.wait_for_changes(5), trace.changes)

    def test_a_stop_that_cannot_be_stored_fails_and_shows_at_the_next_start(self):
        station = self.enterContext(FaultStation())
        station.run(*NO_ROOM, "--pid", station.pid)
        self.assertEqual(station.stop(), 1)
        station.start()
        self.assertEqual(station.events("--kind", "start")[-1]["cause"], "unclean-stop")

    def test_what_memory_cannot_hold_is_one_gap_with_its_count(self):
        played = MIB + 5000
        station = self.enterContext(FaultStation(wrapper=NO_ROOM))
        station.play("Time,A\n" + "".join(f"{seconds(edge * US)},{edge % 2}\n"
                                          for edge in range(played + 1)))
        wait_for_count(station, played)
        give_room(station)

        wait_until("the gap", lambda: station.property("LastId") > MIB)
        [gap] = station.events("--tag", "soe.gap")
        start = [record for record in station.call("ReadEvents", "tu", 0, 20)[1]
                 if "change" not in record]
        [last] = station.events("--kind", "change", "--lines", "1")
        self.assertEqual((gap["cause"], last["id"] - len(start) + gap["count"]),
                         ("store-failing", played))
        self.assertEqual(utc_ns(gap["since"]), utc_ns(last["time"]) + US)

    def test_a_count_that_was_stored_before_its_gap_outlasts_kills_and_is_told_once(self):
        """The moment between those two commits is too short to hit, so the record is made here."""
        station = self.enterContext(FaultStation())
        store_id = station.property("StoreId").encode()
        station.stop(signal.SIGKILL)
        # The store's id, 77 events, and the first of them at 21 ns, which is signed and so doubled.
        lmdb.put_record(station.state, "state", b"ledger\0",
                        bytes([len(store_id), *store_id, 0, 77, 42]))
        for station.wrapper in (NO_ROOM, (), ()):
            station.start()
            if not station.wrapper:
                [gap] = station.wait_for_events(1, "--kind", "gap")
                self.assertEqual((gap["cause"], gap["count"], utc_ns(gap["since"])),
                                 ("store-failing", 77, 21))
                station.sync()
                self.assertEqual(gap_causes(station), ["store-failing"])
                self.assertEqual(alarm_states(station), {"soe.gap": "unacknowledged"})
            station.stop(signal.SIGKILL)


class SizeLimit(unittest.TestCase):
    def assert_newest_kept(self, station, trace, limit):
        """Also that no more was erased than had to be."""
        station.soectl("note", "the end")
        changes = station.events("--kind", "change", "--reverse", "--lines", "5000")
        assert_recorded(self, changes[::-1], trace.changes[-5000:])
        self.assertEqual(changes[0]["id"] // len(trace.changes), 1)
        self.assertEqual(station.events("--tag", "soe.gap"), [])
        [checked] = station.json("verify")
        self.assertTrue(limit / 2 / 128 < checked["events"] < len(trace.changes), checked)

    def test_a_storm_of_three_times_the_limit_never_exceeds_it(self):
        station = self.enterContext(FaultStation(settings="[store]\nmax_size = 8M\n"))
        inode = station.data.stat().st_ino
        trace = station.play(toggling(280000, 10 * US))
        wait_for_count(station, len(trace.changes))
        self.assert_newest_kept(station, trace, 8 * MIB)
        # Only a rewrite, which makes a new file, ever shrinks it.
        self.assertEqual(station.data.stat().st_ino, inode)
        self.assertLessEqual(station.data.stat().st_size, 8 * MIB)
        self.assertEqual(station.events("--tag", "soe.store"), [])

    def test_a_lowered_limit_shrinks_the_file(self):
        station = self.enterContext(FaultStation())
        trace = station.play(toggling(80000, 5 * US))
        wait_until("the storm", lambda: station.property("LastId") > len(trace.changes))
        self.assertGreater(station.data.stat().st_size, 4 * MIB)
        with (station.folder / "soed.conf").open("a") as settings:
            settings.write("[store]\nmax_size = 4M\n")
        station.soectl("reload")
        wait_until("the file to shrink", lambda: station.data.stat().st_size <= 4 * MIB)
        wait_for_store(station, failing=False)
        wait_for_count(station, len(trace.changes))
        self.assert_newest_kept(station, trace, 4 * MIB)

    def test_a_map_that_a_stalled_reader_has_filled(self):
        station = self.enterContext(FaultStation(settings="[store]\nmax_size = 4M\n"))
        with lmdb.transaction(station.state):
            trace = station.play(toggling(60000, 10 * US))
            wait_for_store(station, failing=True)
            wait_for_count(station, len(trace.changes))
            self.assertIn("finished reading", station.property("StoreProblem"))
            self.assertLessEqual(station.data.stat().st_size, 4 * MIB)
        wait_for_store(station, failing=False)
        wait_until("the file to fit", lambda: station.data.stat().st_size <= 4 * MIB)
        wait_for_store(station, failing=False)
        self.assert_newest_kept(station, trace, 4 * MIB)
