# SPDX-License-Identifier: GPL-2.0-or-later
"""Bash completion, by pressing Tab in a real bash."""

import os
import pty
import select
import subprocess
import unittest

from harness.host import HostStation
from harness.manual import commands, options
from harness.process import CHECKOUT, PATIENCE_S, wait_until
from harness.trace import Trace

# Each would leave a file behind, or arrive changed, if the shell got to read it.
ODD_TAGS = ["a$(touch ran)", "b`touch ran`", "c;touch ran", "d>ran", "e *", "f'x'", 'g"x"', "h!!",
            "i\\x", "j:k=l", "kühl {1..2}", "m$HOME"]
POINTS = "tag,card,line,group\nL5210,bay,0,boiler\nx y,bay,1,\nx$z,bay,2,\n" + "".join(
    '"{}",bay,{},\n'.format(tag.replace('"', '""'), line) for line, tag in enumerate(ODD_TAGS, 3))


class Completion(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.station = cls.enterClassContext(HostStation(POINTS, bay=Trace(["L5210"])))
        script = cls.station.write("completion", (CHECKOUT / "completion/soectl.bash").read_text())
        # Completion reaches the program, and Enter shows the arguments that it would have got.
        start = cls.station.write("bashrc", f"""
            PS1= HISTFILE=; source {script}
            soectl() {{
                if [[ $1 == --complete ]]; then ./soectl "$@"; return; fi
                printf '\\1%s' "$@"; printf '\\2'
            }}""")
        cls.terminal, inside = pty.openpty()
        cls.addClassCleanup(os.close, cls.terminal)
        settings = cls.station.options | {"env": cls.station.options["env"] | {
            "TERM": "dumb", "INPUTRC": "/dev/null"}}
        bash = cls.enterClassContext(subprocess.Popen(
            ["bash", "--rcfile", start, "-i"], stdin=inside, stdout=inside, stderr=inside,
            start_new_session=True, **settings))
        cls.addClassCleanup(bash.kill)
        os.close(inside)

    def arguments(self, keys):
        os.write(self.terminal, f"soectl --bus session {keys}\n".encode())
        shown = b""
        while b"\2" not in shown:
            self.assertTrue(select.select([self.terminal], [], [], PATIENCE_S)[0], shown)
            shown += os.read(self.terminal, 4096)
        return shown.split(b"\2")[0].decode().split("\1")[3:]

    def endings(self, line):
        answer = self.station.run(self.station.soectl_path, "--complete", line).stdout.splitlines()
        self.assertEqual(answer[0], "endings")
        return set(answer[1:])

    def test_tab_finishes_the_word(self):
        for keys, line in (
                ("ev\t--rev\t", "events --reverse"), ("permit pl\tL\t", "permit place L5210"),
                ("points im\tpoints.c\t", "points import points.csv"),
                ("events -t L\t", "events -t L5210"), ("events --tag=L\t", "events --tag=L5210"),
                ("events --kind gap,chan\t", "events --kind gap,change"),
                ("alarms -p u\t--card \t", "alarms -p urgent --card bay"),
                ("report tr\t--format sv\t", "report trip --format svg"),
                ("export --format co\t", "export --format comtrade"),
                ("rearm \t", "rearm boiler"), ("ack L5210 L\t", "ack L5210 L5210"),
                ("point set L\tdeb\t8", "point set L5210 debounce_ms=8"),
                ("cancel L5210 L\t", "cancel L5210 L"), ("status soed.c\t", "status soed.c")):
            with self.subTest(keys):
                self.assertEqual(self.arguments(keys), line.split())

    def test_tags_stay_text_however_they_are_quoted(self):
        for tag in ODD_TAGS:
            for quote in ("", "'", '"'):
                with self.subTest(tag=tag, quote=quote):
                    self.assertEqual(self.arguments(f"ack {quote}{tag[0]}\t"), ["ack", tag])
        self.assertFalse((self.station.folder / "ran").exists())

    def test_a_word_goes_on_after_a_colon_or_half_an_escape(self):
        self.assertEqual(self.arguments("ack j:\t"), ["ack", "j:k=l"])
        self.assertEqual(self.arguments("ack x\t$\t"), ["ack", "x$z"])

    def test_every_command_and_option_of_the_help_is_offered(self):
        self.assertEqual(self.endings("soectl "),
                         {name.split()[0] for name in commands()} | {"fleet"})
        for name in commands():
            with self.subTest(name):
                self.assertEqual(self.endings(f"soectl {name} --"), options(name))

    def test_the_recorders_own_alarms_can_be_acknowledged_by_tag(self):
        station = self.enterContext(HostStation("tag,card,line\nA,bay,0\n", bay=Trace("B")))
        wait_until("the card's alarm", station.alarms)
        answer = station.run(station.soectl_path, "--complete", "soectl --bus session ack soe.")
        self.assertEqual(answer.stdout, "endings\ncard.bay\n")

    def test_tags_come_from_a_store_too(self):
        self.assertEqual(self.endings("soectl events --store state --tag L"), {"5210"})

    def test_without_soed_there_are_no_tags_and_no_complaint(self):
        done = self.station.run("env", "DBUS_SESSION_BUS_ADDRESS=unix:path=none",
                                self.station.soectl_path, "--complete", "soectl --bus session ack ")
        self.assertEqual((done.stdout, done.stderr), ("endings\n", ""))
