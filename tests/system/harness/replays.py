# SPDX-License-Identifier: GPL-2.0-or-later
"""Files for soectl replay, and what it makes of them."""

import os
import struct
import tempfile
import unittest
from pathlib import Path

from harness.host import SOECTL
from harness.process import json_lines, run
from harness.trace import utc_ns

ANALOG_FORMS = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def comtrade(names, levels, year="2013", form="ASCII", start=None, rates=None, ending="1",
             normal=None, numbers=None, stamps=None):
    """The .cfg and .dat of a record with one analogue channel, by default at 1 kHz."""
    old = year in ("", "1991")
    start = start or ("03/04/26" if old else "04/03/2026") + ",10:31:11.500000"
    numbers = numbers or range(1, len(levels) + 1)
    lines = [f"Station,Relay,{year}".rstrip(","), f"{len(names) + 1},1A,{len(names)}D",
             "1,IA,,,A,1,0,0,-9,9" + ("" if old else ",1,1,S"),
             *(f"{n + 1},{name},{'' if old else ',,'}{normal[n] if normal else 0}"
               for n, name in enumerate(names)),
             "50", rates or f"1\n1000,{numbers[-1]}", start, start, form, "" if old else ending]
    data = bytearray()
    for number, stamp, row in zip(numbers, stamps or [(n - 1) * 1000 for n in numbers], levels):
        if form == "ASCII":
            data += ",".join(map(str, (number, stamp, -7, *row))).encode() + b"\r\n"
        else:
            bits = sum(level << n for n, level in enumerate(row))
            data += struct.pack("<II" + ANALOG_FORMS[form.upper()], number, stamp, -7)
            data += bits.to_bytes((len(row) + 15) // 16 * 2, "little")
    return "\r\n".join(lines) + "\r\n", bytes(data)


def pulses(station, dumped, recorded):
    """A VCD file and a COMTRADE record, in each of which one tag is high for 100 ms."""
    config, data = comtrade([recorded], [[0], [1], [0]], rates="1\n10,3", stamps=[""] * 3)
    station.write("pulse.dat", data.decode())
    return (station.write("pulse.vcd", f"$timescale 100 ms $end $var wire 1 ! {dumped} $end "
                                       "$enddefinitions $end #0 0! #1 1! #2 0!"),
            station.write("pulse.cfg", config))


class Replays(unittest.TestCase):
    """self.warnings is what the latest replay said beside its events."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def write_pair(self, stem, config, data):
        self.write(f"{stem}.dat", data)
        return self.write(f"{stem}.cfg", config)

    def replay(self, *arguments, zone="UTC0", status=0):
        done = run(SOECTL, "replay", *arguments, status=status, env={**os.environ, "TZ": zone})
        self.warnings = done.stderr
        return done

    def refusal(self, *arguments, **options):
        return self.replay(*arguments, status=1, **options).stderr

    def events(self, *arguments, **options):
        return json_lines(self.replay(*arguments, "--format", "json", **options).stdout)

    def changes(self, *arguments, **options):
        return [(utc_ns(event["time"]), event["tag"], event["value"])
                for event in self.events(*arguments, "--kind", "change", **options)]
