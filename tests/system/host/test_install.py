# SPDX-License-Identifier: GPL-2.0-or-later
"""make install and make uninstall into a folder. The guest tests show that the files work."""

import fcntl
import os
import tempfile
import unittest
from pathlib import Path

from harness.process import BUILD, CHECKOUT, run


class Install(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="soe install.")))
        self.kernel = Path(run(CHECKOUT / "tests/vm/get-kernel", "6.1").stdout.strip())
        self.release = (self.kernel / "release").read_text().strip()

    def make(self, *arguments):
        # tests/vm/run may be building the same modules.
        with (BUILD / "vm.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            run("make", "-C", CHECKOUT, f"BUILD={os.environ.get('BUILD', 'build')}",
                f"DESTDIR={self.root}", f"KDIR={self.kernel}/build", f"KVER={self.release}",
                *arguments)

    def files(self):
        return {str(path.relative_to(self.root)) for path in self.root.rglob("*") if path.is_file()}

    def test_files_land_where_the_system_looks_whatever_the_prefix(self):
        for prefix, system in (("/usr", "usr"), ("/usr/local", "usr/local"),
                               ("/opt/soe", "usr/local")):
            with self.subTest(prefix):
                self.make("install", f"PREFIX={prefix}")
                expected = {f"{prefix[1:]}/bin/soectl", f"{system}/lib/udev/rules.d/60-soe.rules",
                            f"{system}/lib/sysusers.d/soe.conf", "etc/soe/soed.conf",
                            "usr/share/dbus-1/system.d/io.soe1.conf",
                            f"lib/modules/{self.release}/extra/soe.ko"}
                self.assertEqual(expected - self.files(), set())
                unit = self.root / system / "lib/systemd/system/soed.service"
                self.assertIn(f"ExecStart={prefix}/bin/soed\n", unit.read_text())

    def test_installing_again_keeps_the_configuration(self):
        self.make("install")
        points = self.root / "etc/soe/points.csv"
        points.write_text("ours")
        self.make("install")
        self.assertEqual(points.read_text(), "ours")

    def test_uninstall_leaves_only_the_configuration(self):
        self.make("install")
        self.make("uninstall")
        self.assertEqual(self.files(), {"etc/soe/soed.conf", "etc/soe/points.csv"})
