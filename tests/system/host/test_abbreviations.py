# SPDX-License-Identifier: GPL-2.0-or-later
"""A script that abbreviates an option of soectl keeps working when options are added."""

import unittest

from harness.process import BUILD, run

# Those of each release, with "=" if they take a value. A list is never changed once it is released.
RELEASES = ["""tag= card= kind= priority= since= until= lines= reverse after= at= quiet-time=
    columns= store= points= debounce= start= encoding= config= group= all occurrence= for= bit=
    no-wait comment= company= sheet= yes dry-run output= page-length= page-width= format= utc bus=
    no-pager no-ask-password help version""".split()]


def abbreviations(options):
    for option in options:
        name = option.rstrip("=")
        for word in (name[:length] for length in range(1, len(name))):
            if sum(other.startswith(word) for other in options) == 1:
                yield word, option


class Abbreviations(unittest.TestCase):
    def test_each_still_means_its_option(self):
        for word, option in (pair for options in RELEASES for pair in abbreviations(options)):
            # Both calls are refused before soed is asked, in words that name the option.
            if option in ("format=", "bus="):
                arguments = ["reload", f"--{word}=?"]
            elif option.endswith("="):
                value = {"kind=": "change", "priority=": "info"}.get(option, "1")
                arguments = ["reload", f"--{word}={value}"]
            else:
                arguments = [f"--{word}=1"]
            with self.subTest(word):
                self.assertRegex(run(BUILD / "bin/soectl", *arguments, status=2).stderr,
                                 rf"(take --{option.rstrip('=')}\n|: --{option.rstrip('=')}[: ])")
