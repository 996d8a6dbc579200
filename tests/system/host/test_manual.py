# SPDX-License-Identifier: GPL-2.0-or-later
"""The manual, the help and the journal catalog, held against the programs and their sources."""

import os
import re
import shlex
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness.host import HostStation
from harness.manual import commands, help_text, options
from harness.process import BUILD, CHECKOUT, run
from harness.trace import Trace

DOCS = CHECKOUT / "docs"
PAGES = [CHECKOUT / "README.md", *sorted(DOCS.glob("*.md"))]
MAN_PAGES = sorted(DOCS.glob("man/*.scd"))
PROGRAMS = {"soectl": "soectl.1", "soed": "soed.8", "soe-printer": "soe-printer.8",
            "soe-modbus": "soe-modbus.8", "soe-report": "soe-report.8",
            "soe-uplink": "soe-uplink.8"}


def find(pattern, *globs):
    """What the pattern's group matches in those files. A pattern that finds nothing is stale."""
    found = [match for glob in globs for path in sorted(CHECKOUT.glob(glob))
             for match in re.findall(pattern, path.read_text(), re.MULTILINE)]
    assert found, f"{pattern} is not in {globs}"
    return found


def man(name):
    return (DOCS / f"man/{name}.scd").read_text()


def terms(name):
    """The words that a man page defines, each above an indented paragraph."""
    lines = re.findall(r"^(\*.*)\n\t", man(name), re.MULTILINE)
    return set(re.findall(r"\*([^*]+)\*", re.sub(r"\(default: .*", "", "\n".join(lines))))


def prose(path):
    return re.sub(r"^```.*?^```", "", path.read_text(), flags=re.MULTILINE | re.DOTALL)


class Reference(unittest.TestCase):
    def assert_has(self, text, pattern, names):
        self.assertTrue(names)
        self.assertEqual([name for name in names if not re.search(pattern.format(name), text)], [])

    def test_every_command_and_option_is_in_its_man_page(self):
        self.assert_has(man("soectl.1"), r"\*(soectl )?{}[ *]", commands())
        taken = {program: options(program=program) for program in PROGRAMS}
        taken["soectl"] = set().union(*map(options, commands()))
        for program, page in PROGRAMS.items():
            self.assertEqual(taken[program] - set(re.findall(r"--([a-z-]+)", man(page))), set())

    def test_every_command_and_option_of_the_fleet_is_in_its_man_page(self):
        page, names = man("soe-fleet.1"), commands("soe-fleet")
        self.assert_has(page, r"\n\*{}[ *]", names)
        self.assert_has(page, r"--{}\b", set().union(*(options(n, "soe-fleet") for n in names)))
        self.assert_has(page, r"\*{}\*", find(r'{ "(\w+)"', "clients/fleet/status.c"))

    def test_the_help_lists_every_option_of_the_services(self):
        names = set(find(r'"([a-z-]+)", \w+_argument', "daemon/main.c", "lib/client/invocation.c"))
        for program in PROGRAMS.keys() - {"soectl"}:
            taken = {name for name in names if "unrecognized" not in run(
                BUILD / "bin" / program, f"--{name}=system", "--version", status=None).stderr}
            self.assertEqual(options(program=program), taken)

    def test_keys_and_columns_are_those_of_the_code(self):
        for page, pattern, source in (
                ("soed.conf.5", r'SECTION_\w+,\s+"(\w+)"', "lib/config/conf-keys.c"),
                ("soe-points.5", r'\[COLUMN_\w+\] =\s+(?:{ |REAL\()"(\w+)"', "lib/core/point-*.c")):
            self.assertEqual(terms(page), set(find(pattern, source)))
        for page, source in (("soe-printer.8", "printer/setup.c"),
                             ("soe-modbus.8", "modbus/server-settings.c"),
                             ("soe-report.8", "report/schedule.c"),
                             ("soe-uplink.8", "uplink/settings.c")):
            self.assertEqual({term for term in terms(page) if not term.startswith("-")},
                             set(find(r'{ "(\w+)", (?:read|KEY)_', f"clients/{source}")))

    def test_every_parameter_of_the_modules_is_documented(self):
        self.assert_has(man("soe.4"), r"\*{}[=*]", find(r"^module_param\((\w+)", "kmod/**/*.c"))

    def test_every_field_of_a_listing_is_documented(self):
        station = self.enterContext(HostStation("tag,card,line\nA,bay,0\n", bay=Trace("A")))
        fields = {listing: station.soectl(listing, "--format", "csv").stdout.split()[0].split(",")
                  for listing in ("events", "points", "alarms")}
        for names in fields.values():
            self.assert_has(man("soectl.1"), r"\*{}\*", names)
        self.assert_has((DOCS / "events.md").read_text(), "`{}`", fields["events"])

    def test_every_member_and_error_of_the_bus_is_documented(self):
        run("make", "-C", CHECKOUT, f"BUILD={os.environ.get('BUILD', 'build')}", "man")
        page = (BUILD / "man/io.soe1.5.scd").read_text()
        for interface in ElementTree.parse(CHECKOUT / "include/io.soe1.xml").getroot():
            section = page.split(f"\n# {interface.get('name')}\n")[1].split("\n# ")[0]
            self.assert_has(section, r"\n\*{}\*.*\n\t\S",
                            [member.get("name") for member in interface])
        self.assertLessEqual(set(find(r'"\.Error\.(\w+)"', "lib/client/*.h")), terms("io.soe1.5"))


class Help(unittest.TestCase):
    def test_every_program_has_its_version_and_examples(self):
        version, = find(r"^VERSION := (.*)", "Makefile")
        self.assertEqual(set(find(r"^\$\(BUILD\)/bin/([\w-]+):", "mk/programs.mk")),
                         {*PROGRAMS, "soe-fleet"})
        for program in PROGRAMS:
            self.assertEqual(run(BUILD / "bin" / program, "--version").stdout,
                             f"{program} {version}\n")
            self.assertIn(f"Examples:\n  {program} ", help_text(program))

    def test_each_command_has_an_example_with_options_that_it_takes(self):
        for name in commands():
            example = shlex.split(help_text("soectl", *name.split()).split("Example:\n")[1])
            self.assertEqual(example[:1 + len(name.split())], ["soectl", *name.split()])
            self.assertLessEqual({word[2:] for word in example if word.startswith("--")},
                                 options(name))


class Catalog(unittest.TestCase):
    def test_the_ids_of_the_code_are_those_that_journalctl_explains(self):
        root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        folder = root / "usr/lib/systemd/catalog"
        folder.mkdir(parents=True)
        (folder / "soe.catalog").write_text((CHECKOUT / "systemd/soe.catalog").read_text())
        self.assertEqual(run("journalctl", "--root", root, "--update-catalog").stderr, "")
        listed = run("journalctl", "--root", root, "--list-catalog").stdout
        used = find(r'"([0-9a-f]{32})"', "daemon/**/*.[ch]", "lib/**/*.[ch]", "clients/**/*.[ch]")
        self.assertEqual(sorted(re.findall(r"^(\w+) soe: \S", listed, re.MULTILINE)), sorted(used))

    def test_every_kind_of_event_has_an_id_and_every_id_is_used(self):
        self.assertEqual(find(r'\[(KIND_\w+)\] = "', "daemon/journal.c"),
                         find(r"^\t(KIND_(?!COUNT)\w+),", "lib/core/event.h"))
        self.assertEqual(set(find(r"#define (MESSAGE_\w+)", "lib/system/messages.h")),
                         set(find(r"\b(MESSAGE_\w+),", "daemon/**/*.c", "lib/system/*.c",
                                  "clients/**/*.c")))


class Links(unittest.TestCase):
    def test_every_link_leads_somewhere(self):
        broken = []
        for page in PAGES:
            for link in re.findall(r"\]\((?!https?:)([^)]*)\)", prose(page)):
                file, _, anchor = link.partition("#")
                target = page.parent / file if file else page
                if not target.exists() or anchor and anchor not in [
                        re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                        for heading in re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)]:
                    broken.append(f"{page.name}: {link}")
        self.assertEqual(broken, [])

    def test_man_pages_and_the_interface_name_only_pages_that_exist(self):
        named = find(r"([a-z-]+\.md)", "docs/man/*.scd", "include/*.xml")
        self.assertEqual(set(named) - {page.name for page in PAGES}, set())
        named = find(r"\*([a-z.]*soe[\w.-]*)\*\((\d)\)", "docs/man/*.scd")
        self.assertEqual({f"{name}.{section}" for name, section in named},
                         {page.stem for page in MAN_PAGES})

    def test_the_readme_lists_every_page(self):
        listed = find(r"^\| \[.*?\]\((.*?)\)", "README.md")
        self.assertEqual(sorted(CHECKOUT / link for link in listed), sorted(PAGES[1:] + MAN_PAGES))
