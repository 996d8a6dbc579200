# SPDX-License-Identifier: GPL-2.0-or-later
"""What surrounds the window: its launcher, its translations, and make demo-viewer."""

import gettext
import os
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from harness.demo import EXAMPLE, FIRST_OUT, DemoStation
from harness.panel import Panel
from harness.process import BUILD, CHECKOUT, run
from harness.viewer import HEIGHT, WIDTH, Viewer

ID = "io.soe1.Viewer"
PAGES = ("Events", "Alarms", "Trip", "Points", "Station", "Reports", "Diagnostics")


def make(*arguments):
    run("make", "-C", CHECKOUT, f"BUILD={os.environ.get('BUILD', 'build')}", *arguments)


class Files(unittest.TestCase):
    def test_the_installed_launcher_and_its_data_are_valid(self):
        root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        make("install-programs", f"DESTDIR={root}")
        share = root / "usr/local/share"
        launcher = share / f"applications/{ID}.desktop"
        metainfo = share / f"metainfo/{ID}.metainfo.xml"
        self.assertEqual(run("desktop-file-validate", launcher).stdout, "")
        run("appstreamcli", "validate", "--no-net", metainfo)
        self.assertIn("Name[es]=", launcher.read_text())
        version = run(root / "usr/local/bin/soe-viewer", "--version").stdout.split()[1]
        self.assertIn(f'<release version="{version}"', metainfo.read_text())
        for icon in (f"scalable/apps/{ID}.svg", f"symbolic/apps/{ID}-symbolic.svg"):
            run("rsvg-convert", share / "icons/hicolor" / icon, "-o", root / "icon.png")
        self.assertTrue((share / "locale/es/LC_MESSAGES/soe.mo").exists())

    def test_the_man_page_has_every_option(self):
        page = (CHECKOUT / "docs/man/soe-viewer.1.scd").read_text()
        usage = run(BUILD / "bin/soe-viewer", "--help").stdout
        self.assertEqual(*(set(re.findall(r"--[a-z]+", text)) for text in (page, usage)))

    def test_every_text_is_translated(self):
        template = Path(os.environ.get("BUILD", "build"), "soe.pot")
        make(template)
        for catalog in CHECKOUT.glob("po/*.po"):
            # It warns of a translation that is no longer used.
            self.assertEqual(run("msgcmp", catalog, CHECKOUT / template).stderr, "")
            run("msgfmt", "--check", "-o", "/dev/null", catalog)


class Windows(unittest.TestCase):
    def test_every_page_is_in_spanish_and_fits(self):
        spanish = gettext.translation("soe", BUILD / "locale", ["es"])
        station = self.enterContext(DemoStation())
        viewer = self.enterContext(Viewer(station, "--diagram", station.example / "station.svg",
                                          language="es", dark=True))
        viewer.fill_screen()
        station.wait_for_trip()
        # The plant's own words are not the viewer's to translate.
        own = {state for point in station.json("points") for state in point.get("states", [])}
        for page in PAGES:
            with self.subTest(page):
                title = spanish.pgettext("page", page)
                self.assertNotEqual(title, page)
                viewer.show(title)
                viewer.find(re.compile(f"^{title}"), "tab",
                            accept=lambda node: "selected" in node.states)
                viewer.screenshot(f"es-dark-{page.lower()}")
                names = {node.name for node in viewer.all() if node.name} - own
                self.assertEqual({name for name in names if spanish.gettext(name) != name}, set())
                self.assertEqual(viewer.size(), (WIDTH, HEIGHT))
        viewer.find("1 fallo encontrado")

    def test_the_demo_shows_its_trip_and_leaves_nothing_behind(self):
        station = self.enterContext(Panel("tag,card,line\nA,bay,0\n", A=0))
        folder, scratch = station.folder, station.folder / "scratch"
        shutil.copytree(EXAMPLE, folder / "example")
        shutil.copy(BUILD / "bin/soe-viewer", folder)
        station.run("mkdir", scratch)
        viewer = self.enterContext(Viewer(station, env={"TMPDIR": str(scratch)},
                                          command=[folder / "example/demo.sh", folder]))
        viewer.show("Alarms")
        viewer.find(f"Acknowledge {FIRST_OUT}")
        children = Path(f"/proc/{viewer.pid}/task/{viewer.pid}/children").read_text().split()
        self.assertEqual(len(children), 3)

        self.assertEqual(viewer.quit(), 0)
        self.assertEqual(list(scratch.iterdir()), [])
        self.assertEqual([pid for pid in children if Path("/proc", pid).exists()], [])
