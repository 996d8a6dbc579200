# SPDX-License-Identifier: GPL-2.0-or-later
"""The life of an installation, from "make deb" to the purge, on one disk with no checkout."""

import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness.process import BUILD, CHECKOUT, json_lines, run
from harness.station import fields

PACKAGES = ("soe", "soe-dkms", "soe-modbus", "soe-printer", "soe-uplink")
CONFIGURATION = {"/etc/soe/soed.conf", "/etc/soe/points.csv"}


def run_patiently(*command):
    """tests/run and tests/vm/run have the time limits."""
    done = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace", check=False)
    if done.returncode:
        raise AssertionError(f"{command[0]}: status {done.returncode}\n{done.stdout[-6000:]}")


def first_steps():
    """Every command of the page but the first, which has been run on the host."""
    page = (CHECKOUT / "docs/first-steps.md").read_text()
    commands = "".join(re.findall(r"^```sh\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))
    return commands.removeprefix("make deb\n")


def repack(package, folder, version, newer):
    """The same files as a later release, which spares compiling them again."""
    tree = folder / package.stem
    run("dpkg-deb", "--raw-extract", package, tree)
    (tree / "DEBIAN/md5sums").unlink()
    for file in [*tree.glob("DEBIAN/*"), *tree.glob("usr/src/*/dkms.conf")]:
        file.write_text(re.sub(rf"(?<![\d.]){re.escape(version)}\b", newer, file.read_text()))
    for source in list(tree.glob("usr/src/*")):
        source.rename(source.with_name(f"soe-{newer}"))
    run("dpkg-deb", "--root-owner-group", "-Znone", "--build", tree, folder)


def of_kind(kind, events):
    return [event for event in events if event["kind"] == kind]


class Life(unittest.TestCase):
    """Each test goes on from the one before, in the order of their numbers."""

    @classmethod
    def setUpClass(cls):
        run_patiently("make", "-C", CHECKOUT, "deb")
        cls.prepare(Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="soe-test."))))

    @classmethod
    def prepare(cls, folder):
        cls.disk, cls.share = folder / "disk.img", folder / "share"
        cls.packages = [next(BUILD.glob(f"{name}_*.deb")) for name in PACKAGES]
        cls.viewer = next(BUILD.glob("soe-viewer_*.deb"))  # the guest has no GTK
        cls.version = cls.packages[0].name.split("_")[1]
        cls.newer = f"{cls.version}.1"
        for name in ("build", "newer"):
            (cls.share / name).mkdir(parents=True)
        for package in cls.packages:
            shutil.copy(package, cls.share / "build")
            repack(package, cls.share / "newer", cls.version, cls.newer)
        shutil.copy(Path(__file__).with_name("steps.sh"), cls.share)
        (cls.share / "first-steps.sh").write_text(first_steps())

    def boot(self, kernel, step):
        run_patiently(CHECKOUT / "tests/vm/run", "--bare", "--kernel", kernel, "--disk", self.disk,
                      "--share", self.share, "--timeout", 2400, "--", "/mnt/share/steps.sh", step)

    def seen(self, name):
        return (self.share / name).read_text().strip()

    def events(self):
        return json_lines(self.seen("events") + "\n")

    def test_1_lintian_finds_nothing(self):
        run_patiently("lintian", "--fail-on", "error,warning,override", "--show-overrides",
                      *self.packages, self.viewer)

    def test_1_only_the_viewer_needs_a_desktop(self):
        self.assertEqual([package for package in [*self.packages, self.viewer]
                          if "libgtk" in run("dpkg-deb", "--field", package, "Depends").stdout],
                         [self.viewer])
        files = run("dpkg-deb", "--contents", self.viewer).stdout
        for name in ("bin/soe-viewer", "io.soe1.Viewer.desktop", "es/LC_MESSAGES/soe.mo"):
            self.assertIn(name, files)

    def test_1_only_the_uplink_needs_nats(self):
        self.assertEqual([package.name.split("_")[0] for package in [*self.packages, self.viewer]
                          if "libnats" in run("dpkg-deb", "--field", package, "Depends").stdout],
                         ["soe-uplink"])

    def test_2_the_first_steps_of_the_manual_record_an_event(self):
        self.boot("6.1", "first_steps")
        self.assertRegex(self.seen("shown"), r'(?s)There is no /etc/soe/soed.conf.*"chip = soe-sim')
        self.assertRegex(self.seen("shown"), "bay1-03 +ALARM urgent +Drum level: HIGH")
        [change] = of_kind("change", self.events())
        self.assertEqual(fields(change, "tag", "value", "quality"), ("bay1-03", 1, []))
        self.assertEqual(self.seen("driver"), 's "ring"')
        self.assertRegex(self.seen("dkms"), r"^soe/.*, 6\.1\..*: installed$")
        self.assertIn("DKMS", self.seen("signer"))
        self.assertEqual(sorted(self.seen("printer").split()), ["disabled", "inactive"])
        self.assertEqual(sorted(self.seen("modbus").split()), ["active", "enabled"])
        self.assertEqual(sorted(self.seen("uplink").split()), ["enabled", "inactive"])
        self.assertIn("--url", self.seen("fleet"))

    def test_3_it_records_after_a_reboot_into_the_other_kernel(self):
        before = self.events()
        self.boot("6.1", "new_kernel")
        self.boot("6.12", "other_kernel")
        self.assertRegex(self.seen("release"), r"^6\.12\.")
        self.assertEqual([name for name in self.seen("modules").split() if "soe" in name], ["soe"])
        self.assertRegex(self.seen("last-boot"),
                         "(?s)Stopped target sysinit.target.*Stopping soed.service")
        self.assertEqual(self.seen("driver"), 's "ring"')
        events = self.events()
        self.assertEqual(events[:len(before)], before)
        self.assertEqual(fields(of_kind("change", events)[-1], "boot", "tag", "value", "quality"),
                         (3, "bay1-03", 1, []))
        self.assertNotIn("unclean-reboot", [gap["cause"] for gap in of_kind("gap", events)])

    def test_4_an_upgrade_loses_nothing_while_inputs_change(self):
        before = self.events()
        self.boot("6.12", "upgrade")
        self.assertRegex(self.seen("dkms"), rf"^soe/{re.escape(self.newer)}, 6\.12.*: installed$")
        self.assertEqual(self.seen("program"), "/usr/bin/soed")
        self.assertEqual(self.seen("configuration-after"), self.seen("configuration"))
        events = self.events()
        self.assertEqual(events[:len(before)], before)

        moves = [event for event in of_kind("change", events) if event["tag"] == "bay1-05"]
        self.assertEqual([fields(event, "value", "quality") for event in moves],
                         [(int(level), []) for level in self.seen("levels").split()])
        during = events[events.index(moves[0]):events.index(moves[-1])]
        self.assertEqual(of_kind("gap", during), [])
        [stop], [start] = of_kind("stop", during), of_kind("start", during)
        self.assertTrue(of_kind("change", during[during.index(stop):during.index(start)]))

    def test_5_removal_keeps_the_configuration_and_a_purge_the_records(self):
        before = self.events()
        self.boot("6.12", "removal")
        self.assertEqual(self.seen("state"), "inactive")
        removed, purged = ({path for path in self.seen(name).split("\n")
                            if not path.startswith("/var/lib/soe/")}
                           for name in ("removed", "purged"))
        self.assertEqual({path for path in removed if not path.startswith("/etc/systemd/")},
                         CONFIGURATION)
        self.assertEqual(purged, set())
        self.assertEqual(self.seen("records-after"), self.seen("records"))
        run("dpkg-deb", "--extract", self.packages[0], self.share / "soe")
        kept = run(self.share / "soe/usr/bin/soectl", "--store", self.share / "store", "events",
                   "--format", "json").stdout
        self.assertEqual(json_lines(kept)[:len(before)], before)
