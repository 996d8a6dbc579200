# SPDX-License-Identifier: GPL-2.0-or-later
"""The store on a small ext4 of its own, which fills up or fails, while the ring holds the edges."""

import contextlib
import os
import signal
import unittest
from pathlib import Path

from harness.contacts import LINES, POINTS, SETTINGS, Contacts
from harness.faults import alarm_states, wait_for_store
from harness.guest import STATE, GuestStation, systemctl
from harness.process import run, wait_until

IMAGE, DEVICE = Path("/run/soe-disk.img"), "/dev/mapper/soe-disk"
SECTORS = 32768
RING = 1024


class Case(unittest.TestCase):
    def start(self, *features, module=()):
        systemctl("stop", "soed")
        run("modprobe", "--all", "loop", "dm-flakey")
        run("mkfs.ext4", "-qF", "-b4096", "-m0", *features, IMAGE, SECTORS // 8)
        self.addCleanup(IMAGE.unlink)
        self.loop = run("losetup", "--find", "--show", IMAGE).stdout.strip()
        self.addCleanup(run, "losetup", "--detach", self.loop)
        run("dmsetup", "create", "soe-disk", "--table", f"0 {SECTORS} linear {self.loop} 0")
        self.addCleanup(run, "dmsetup", "remove", "--retry", "soe-disk")
        run("mount", "--mkdir", DEVICE, STATE)
        self.addCleanup(run, "umount", STATE)
        self.addCleanup(systemctl, "stop", "soed")

        self.station = self.enterContext(GuestStation(POINTS, SETTINGS, module=module))
        self.contacts = Contacts()
        self.contacts.move()
        self.station.wait_for_changes(LINES)

    def move_until_it_fails(self):
        """Returns the events that were stored by then."""
        def fails():
            self.contacts.move(10 * LINES)
            return self.station.property("Provisional")

        # Twice, as the file system may yet come up with the one block that was lacking.
        for _ in range(2):
            wait_until("the store to fail", fails)
        return self.station.events()

    def assert_live(self, stored):
        """Points and alarms follow the contacts, the log can be read, and the ring is held."""
        station, held = self.station, self.station.property("RingUsed")
        self.contacts.move()
        changes = len(self.contacts.edges) // LINES
        wait_until("the point", lambda: station.property("Changes", point="P11") == changes)
        self.assertGreaterEqual(station.property("RingUsed"), held + LINES)
        station.soectl("ack", "soe.store")
        self.assertEqual(alarm_states(station)["soe.store"], "acknowledged")
        self.assertEqual(station.events(), stored)

    def assert_on_disk(self, changes):
        """A new mount has nothing cached."""
        self.station.stop()
        run("umount", STATE)
        run("mount", DEVICE, STATE)
        self.station.soectl("--store", STATE, "verify")
        self.assertEqual(self.station.json("--store", STATE, "events", "--kind", "change"), changes)


class FullDisk(Case):
    def fill(self):
        with contextlib.suppress(OSError), (STATE / "filler").open("wb", buffering=0) as filler:
            while True:
                filler.write(bytes(1 << 16))
                os.fsync(filler.fileno())
        self.assertLess(os.statvfs(STATE).f_bavail, 16)

    def test_recording_resumes_unaided_even_after_a_kill(self):
        self.start()
        self.fill()
        self.move_until_it_fails()
        self.assertRegex(self.station.soectl("doctor", status=1).stdout, "disk +fault")
        self.station.signal(signal.SIGKILL)
        self.station.wait_for_restart()
        stored = self.move_until_it_fails()
        self.assert_live(stored)

        (STATE / "filler").unlink()
        changes = self.contacts.assert_each_once(self, self.station)
        self.assertEqual(changes[0]["store_id"], stored[0]["store_id"])
        self.assert_on_disk(changes)

    def test_the_ring_holds_what_it_can_and_counts_the_rest(self):
        self.start(module=[f"records={RING}", "ring_share=0"])
        station, edges = self.station, self.contacts.edges
        self.fill()
        self.move_until_it_fails()
        self.contacts.move(90 * LINES)
        wait_until("the alarm", lambda: "soe.gap" in alarm_states(station))

        (STATE / "filler").unlink()
        [gap] = station.wait_for_events(1, "--kind", "gap")
        self.assertEqual(gap["cause"], "overflow")
        changes = [event for event in station.events("--kind", "change") if not event["quality"]]
        self.assertGreater(len(changes), RING * 0.9)
        self.contacts.assert_match(self, changes, edges[:len(edges) - gap["count"]])
        wait_until("the right levels", lambda: [point["value"] for point in station.json("points")],
                   lambda values: values == [edge.value for edge in edges[-LINES:]])


class InputOutputErrors(Case):
    def set_disk(self, failing):
        target = f"flakey {self.loop} 0 0 1 1 error_writes" if failing else f"linear {self.loop} 0"
        run("dmsetup", "load", "soe-disk", "--table", f"0 {SECTORS} {target}")
        run("dmsetup", "resume", "--nolockfs", "soe-disk")
        # What the kernel has to say of a failing disk is no complaint about us.
        run("dmesg", "--clear")

    def test_recording_resumes_unaided_when_writes_work_again(self):
        """Without a journal, ext4 stays writable."""
        self.start("-O", "^has_journal")
        self.station.callback(run, "dmesg", "--clear")
        self.set_disk(failing=True)
        self.assert_live(self.move_until_it_fails())
        self.assertIn("Input/output error", self.station.property("StoreProblem"))
        self.set_disk(failing=False)
        self.assert_on_disk(self.contacts.assert_each_once(self, self.station))

    def test_a_file_system_that_went_read_only_is_repaired_without_loss(self):
        self.start("-e", "remount-ro")
        self.station.callback(run, "dmesg", "--clear")
        self.set_disk(failing=True)
        self.contacts.move()
        wait_until("ext4 to give up", lambda: run("sh", "-c", f"sync; mktemp -p {STATE}",
                                                  status=None).returncode)
        systemctl("restart", "soed")
        wait_for_store(self.station, failing=True)
        self.assertIn("Read-only", self.station.property("StoreProblem"))
        stored = self.station.events()
        self.assert_live(stored)

        self.station.stop()
        run("umount", STATE)
        self.contacts.move()
        self.set_disk(failing=False)
        self.assertIn(run("e2fsck", "-fy", DEVICE, status=None).returncode, (0, 1))
        run("mount", "--read-only", DEVICE, STATE)
        self.station.start()
        self.assert_live(stored)
        self.station.stop()
        run("mount", "--options", "remount,rw", STATE)
        self.station.start()
        changes = self.contacts.assert_each_once(self, self.station)
        self.assertEqual(changes[0]["store_id"], stored[0]["store_id"])
        self.assert_on_disk(changes)
