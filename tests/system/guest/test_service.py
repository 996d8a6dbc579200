# SPDX-License-Identifier: GPL-2.0-or-later
"""The installed unit, udev rules and bus policy."""

import grp
import os
import pwd
import re
import stat
import unittest
from pathlib import Path

from harness.guest import (DEFAULT_POINTS, DEFAULT_SETTINGS, TAGS, GuestStation, set_level,
                           simulator, systemctl)
from harness.process import process_figure, run, wait_until

NOBODY = {"user": "nobody", "group": "nogroup", "extra_groups": [], "cwd": "/"}


def chip_device(card):
    return f"/dev/{next(simulator(card).glob('gpiochip*')).name}"


def access(path):
    status = Path(path).stat()
    return grp.getgrgid(status.st_gid).gr_name, stat.S_IMODE(status.st_mode)


class Installed(unittest.TestCase):
    """These change nothing, so they share a daemon."""

    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(GuestStation())

    def test_soed_runs_as_its_own_user_without_capabilities(self):
        self.assertEqual(process_figure(self.station.pid, "Uid"), pwd.getpwnam("soe").pw_uid)
        self.assertRegex(Path(f"/proc/{self.station.pid}/status").read_text(), r"CapBnd:\t0+\n")

    def test_every_card_is_attached_once_the_service_is_ready(self):
        self.assertEqual([point["tag"] for point in self.station.json("points")], TAGS)
        self.assertEqual(len(self.station.events("--kind", "initial")), len(TAGS))
        self.assertEqual([self.station.property(name, card="c14")
                          for name in ("State", "Driver", "Capture", "Label")],
                         ["ok", "ring", "interrupt", "soe-sim.14"])

    def test_lines_have_the_names_that_their_chip_gives(self):
        self.assertEqual(self.station.property("LineNames", point="P035"), ["sim2.3"])

    def test_the_sandbox_lets_soed_read_the_state_of_the_clock(self):
        """If it did not, the clock would be "unknown"."""
        self.assertEqual(self.station.events("--kind", "start")[0]["clock"], "unsynced")

    def test_devices_belong_to_the_group_and_the_simulator_to_root(self):
        self.assertEqual(list(map(access, ("/dev/soe", chip_device(0), "/dev/soe-sim"))),
                         [("soe", 0o660), ("soe", 0o660), ("root", 0o600)])

    def test_soed_may_replace_the_point_list(self):
        run("nsenter", "--target", self.station.pid, "--mount", "setpriv", "--reuid=soe",
            "--regid=soe", "--clear-groups", "sh", "-ec",
            "cd /etc/soe; cp points.csv new; mv -f new points.csv")

    def test_anyone_may_read_but_not_reload(self):
        self.assertEqual(self.station.json("events", **NOBODY), self.station.events())
        refused = self.station.gdbus("call", "--method", "io.soe1.Recorder.Reload", status=1,
                                     **NOBODY)
        self.assertRegex(refused.stderr, "AccessDenied|InteractiveAuthorizationRequired")

    def test_another_user_may_not_take_the_name(self):
        refused = run("busctl", "call", "org.freedesktop.DBus", "/org/freedesktop/DBus",
                      "org.freedesktop.DBus", "RequestName", "su", "io.soe1", 0, status=1, **NOBODY)
        self.assertRegex(refused.stderr, "denied|not allowed")

    def test_systemd_rates_its_exposure_at_two_or_less(self):
        report = run("systemd-analyze", "security", "soed.service").stdout
        self.assertLessEqual(float(re.search(r"exposure level for soed.service: (\S+)", report)[1]),
                             2.0, report)

    def test_it_sees_no_folder_of_others_and_writes_only_its_own(self):
        root = Path(f"/proc/{self.station.pid}/root")
        self.assertEqual({folder: sorted(os.listdir(root / folder))
                          for folder in ("var", "var/lib", "mnt", "tmp")},
                         {"var": ["lib", "tmp"], "var/lib": ["soe"], "mnt": [], "tmp": []})
        self.assertEqual([folder for folder in ("etc", "etc/soe", "usr", "var/lib", "var/lib/soe")
                          if not os.statvfs(root / folder).f_flag & os.ST_RDONLY],
                         ["etc/soe", "var/lib/soe"])

    def test_it_is_preferred_for_cpu_and_disk(self):
        self.assertEqual(os.getpriority(os.PRIO_PROCESS, self.station.pid), -10)
        self.assertEqual(run("ionice", "--pid", self.station.pid).stdout, "realtime: prio 7\n")
        group = Path("/sys/fs/cgroup/system.slice/soed.service")
        self.assertEqual([(group / name).read_text() for name in ("cpu.weight", "io.weight")],
                         ["1000\n", "default 1000\n"])

    def test_nothing_in_the_unit_runs_as_root_and_restarts_have_no_limit(self):
        self.assertNotRegex(systemctl("cat", "soed"), r"(?m)^Exec\w+=\W*[+!]")
        shown = systemctl("show", "--property=Restart,StartLimitIntervalUSec", "soed")
        self.assertEqual(sorted(shown.split()), ["Restart=always", "StartLimitIntervalUSec=0"])

    def test_at_boot_it_was_up_before_the_ordinary_services(self):
        log = run("journalctl", "--output=cat", "_PID=1").stdout
        self.assertNotIn("ordering cycle", log)
        self.assertLess(log.index("Started soed.service"), log.index("Reached target sysinit"))

    def test_systemd_finds_no_fault_in_the_unit(self):
        self.assertEqual(run("systemd-analyze", "verify", "--man=no", "soed.service").stderr, "")


class Service(unittest.TestCase):
    def test_systemctl_reload_waits_for_the_result(self):
        station = self.enterContext(GuestStation())
        station.write_points(DEFAULT_POINTS.replace("P000", "RENAMED"))
        systemctl("reload", "soed")
        self.assertEqual(station.property("Position", point="RENAMED"), 0)

        station.write_points(DEFAULT_POINTS.replace("P001", "P000"))
        systemctl("reload", "soed", status=1)
        set_level(0, 0, 1)
        self.assertEqual(station.wait_for_changes(1)[0]["tag"], "RENAMED")
        self.assertEqual(int(station.unit_state()["MainPID"]), station.pid)

    def test_a_line_that_the_chip_lacks_is_refused_on_reload(self):
        station = self.enterContext(GuestStation("tag,card,line\nA,c0,0\n"))
        station.write_points("tag,card,line\nA,c0,0\nB,c0,16\n")
        self.assertRegex(station.soectl("reload", status=1).stderr,
                         r"points\.csv.*row 3.*column.*line.*16")
        self.assertEqual(station.property("Points"), 1)

    def test_a_card_is_found_by_its_id_path(self):
        shown = run("udevadm", "info", "--query=property", chip_device(7)).stdout
        path = re.search("^ID_PATH=(.*)", shown, re.MULTILINE)[1]
        station = self.enterContext(GuestStation("tag,card,line\nA,slot,2\n",
                                                 f"[card slot]\nchip = {path}\n"))
        set_level(7, 2, 1)
        self.assertEqual(station.wait_for_changes(1)[0]["tag"], "A")

    def test_the_sandbox_lets_soed_hear_of_a_new_card(self):
        station = self.enterContext(GuestStation(
            "tag,card,line\nA,spare,0\n", DEFAULT_SETTINGS + "[card spare]\nchip = soe-sim.15\n"))
        self.assertEqual(station.property("State", card="spare"), "missing")
        (simulator(15) / "plugged").write_text("1")
        wait_until("the card", lambda: station.property("State", card="spare") == "ok")
        set_level(15, 0, 1)
        self.assertEqual(station.wait_for_changes(1)[0]["tag"], "A")
