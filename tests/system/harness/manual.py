# SPDX-License-Identifier: GPL-2.0-or-later
"""What the programs say of themselves, to hold the manual and the completion against."""

import functools
import re

from harness.process import BUILD, run


@functools.cache
def help_text(program, *words):
    return run(BUILD / "bin" / program, *words, "--help").stdout


def commands(program="soectl"):
    listed = help_text(program).split("Options of every command")[0]
    return re.findall(r"^  ([a-z]+(?: [a-z]+)?) ", listed, re.MULTILINE)


def options(command="", program="soectl"):
    """The long ones, without their dashes."""
    return set(re.findall(r"^ +(?:-\w,? )?--([\w-]+)", help_text(program, *command.split()),
                          re.MULTILINE))
