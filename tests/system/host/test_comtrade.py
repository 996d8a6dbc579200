# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl replay on COMTRADE: relays' own records, and made ones in every revision and format."""

import struct
from fractions import Fraction

from harness import captures
from harness.replays import Replays, comtrade
from harness.trace import MS, S, US, utc_ns

START = utc_ns("2026-03-04T10:31:11.500000000Z")
LEVELS = [(0, 1), (1, 1), (0, 1), (0, 0)]
CHANGES = [(START + MS, "A", 1), (START + 2 * MS, "A", 0), (START + 3 * MS, "B", 0)]


def evenly(rate):
    return lambda sample: Fraction(sample * S, rate)


class RelayRecords(Replays):
    """The times are worked out here, from the files' own bytes."""

    def setUp(self):
        super().setUp()
        self.data = captures.find("comtrade")

    def check(self, name, count, start, offset_ns, *options, tolerance_ns=1):
        path = self.data / name
        rows = captures.read_rows(path.with_suffix(".expected.csv"))[1:]
        self.assertEqual(len(rows), count)
        self.expect(path, rows, start, offset_ns, options, tolerance_ns)

    def expect(self, path, rows, start, offset_ns, options=(), tolerance_ns=1):
        events = self.events(path, "--utc", "--kind", "change", *options)
        self.assertEqual([(int(event["line"]) + 1, event["tag"], event["value"])
                          for event in events],
                         [(int(channel), tag, int(value)) for _, channel, tag, value in rows])
        for event, (sample, *_) in zip(events, rows):
            self.assertLessEqual(abs(utc_ns(event["time"]) - utc_ns(start)
                                     - offset_ns(int(sample))), tolerance_ns, event)

    def test_timestamps_alone(self):
        stamps = [stamp for stamp, in struct.iter_unpack("<4xI56x",
                                                         (self.data / "c60.dat").read_bytes())]
        self.check("c60.cfg", 52, "2012-04-06T06:42:59.391076000Z", lambda n: stamps[n] * US)

    def test_no_timestamps_and_a_sample_too_many(self):
        self.check("sepam.cfg", 7, "2014-12-04T07:01:48.813000000Z", evenly(600))
        self.assertIn("has 2400 samples, but its configuration declares 2399", self.warnings)

    def test_300_channels_in_binary32(self):
        self.check("ritm.cfg", 10, "2010-02-22T21:41:29.659551000Z", evenly(2000))

    def test_83_rates_in_a_russian_code_page(self):
        lines = (self.data / "terminal_cp1251.cfg").read_text("cp1251").split("\n")
        times = [0]
        for rate, last in (line.split(",") for line in lines[23:23 + 83]):
            while len(times) < int(last):
                times.append(times[-1] + S / Fraction(rate))
        self.check("terminal_cp1251.cfg", 96, "2017-05-25T08:13:16.587000000Z",
                   times.__getitem__, "--encoding", "windows-1251")
        self.assertEqual(self.warnings, "")

    def test_pauses_between_rates_in_a_chinese_code_page(self):
        stamps = [int(row[1]) for row in captures.read_rows(self.data / "ascii1991_gbk.dat")]
        self.check("ascii1991_gbk.cfg", 81, "2015-09-17T10:52:52.987545000Z",
                   lambda n: (stamps[n] - stamps[0]) * US, "--encoding", "GBK", tolerance_ns=3 * US)
        self.assertIn("pauses in the recording, the first before sample 290", self.warnings)

    def test_one_file_with_a_time_code(self):
        self.expect(self.data / "sample_2013.cff",
                    [(10, 4, "51N", 1), (13, 1, "51A", 1), (13, 2, "51B", 1)],
                    "2011-01-12T11:25:30.075011000Z", evenly(1200))

    def test_all_merge_into_one_sequence_even_without_their_encodings(self):
        events = self.events(*sorted(self.data.glob("*.cf?")), "--kind", "change")
        cards = [event["card"] for event in events]
        self.assertEqual([(card, cards.count(card)) for card in dict.fromkeys(cards)],
                         [("ritm", 10), ("sample_2013", 3), ("c60", 52), ("sepam", 7),
                          ("ascii1991_gbk", 81), ("terminal_cp1251", 96)])
        self.assertIn("its names will look wrong; give its encoding", self.warnings)


class MadeRecords(Replays):
    def record(self, levels=LEVELS, **options):
        return self.write_pair("r", *comtrade(["A", "B"], levels, **options))

    def test_every_revision_and_data_format_as_a_pair_and_as_one_file(self):
        for year in ("", "1991", "1997", "1999", "2000", "2001", "2013"):
            for form in ("ASCII", "BINARY", "binary32", "FLOAT32"):
                with self.subTest(year=year, form=form):
                    config, data = comtrade(["A", "B"], LEVELS, year=year, form=form)
                    size = "" if form == "ASCII" else f": {len(data)}"
                    head = (f"--- file type: CFG ---\r\n{config}--- file type: HDR ---\r\nNote\r\n"
                            f"--- file type: DAT {form}{size} ---\r\n")
                    for path in (self.write_pair("r", config, data),
                                 self.write("r.cff", head.encode() + data + b"\r\n")):
                        self.assertEqual((self.changes(path), self.warnings), (CHANGES, ""))

    def test_suffixes_have_any_case_and_either_file_may_be_named(self):
        config, data = comtrade(["A", "B"], LEVELS)
        for names in (("U.CFG", "U.DAT"), ("M.Cfg", "M.DAT"), ("L.CFG", "L.dat")):
            paths = self.write(names[0], config), self.write(names[1], data)
            for given in (paths[:1], paths[1:], paths):
                self.assertEqual(self.changes(*given), CHANGES)

    def test_repeated_empty_and_unfit_names_become_distinct_tags(self):
        names = ["Off", "", "Off", "Off #3", "soe.x", "a\x1bb", "é" * 99, "é" * 99, "IN:1", "IN:01"]
        events = self.events(self.write_pair("r", *comtrade(names, [[0] * len(names)])))
        self.assertEqual([event["tag"] for event in events],
                         ["Off", "#2", "Off #13", "Off #3", "_soe.x", "a?b", "é" * 64,
                          "é" * 62 + " #8", "IN:1", "IN:01"])

    def test_there_is_a_debounce_only_if_asked(self):
        self.assertEqual(self.changes(self.record(), "--debounce", 5), CHANGES[2:])

    def test_the_normal_state_decides_the_alarm_and_not_the_value(self):
        events = self.events(self.record(normal=(0, 1)), "--kind", "change")
        self.assertEqual([(event["value"], event["state"], event["alarm"]) for event in events],
                         [(1, "ON", True), (0, "OFF", False), (0, "OFF", True)])

    def test_times_are_local_unless_a_time_code_or_utc_says_otherwise(self):
        for ending, options, hours in (("", [], -5), ("", ["--utc"], 0), ("0,0", [], 0),
                                       ("+5h30,x", ["--utc"], 5.5), ("-4,-5", [], -4)):
            with self.subTest(ending):
                path = self.record(ending=f"1\n{ending}")
                first = self.events(path, *options, zone="EST5")[0]
                self.assertEqual(utc_ns(first["time"]), START - int(hours * 3600) * S)

    def test_the_doubled_hour_is_refused_until_start_settles_it(self):
        path, zone = self.record(start="25/10/2026,02:30:00"), "CET-1CEST,M3.5.0,M10.5.0/3"
        self.assertRegex(self.refusal(path, zone=zone), "happens twice")
        self.assertEqual(self.changes(path, "--start", "2026-03-04T10:31:11.5Z", zone=zone),
                         CHANGES)

    def test_time_quality_is_the_state_of_the_clock(self):
        for ending, clock in (("1", "unknown"), ("1\n0,0\n0,0", "synced"),
                              ("1\n0,0\nF,0", "unsynced")):
            self.assertEqual({event["clock"] for event in self.events(self.record(ending=ending))},
                             {clock})

    def test_timestamps_have_a_unit_and_a_multiplier_and_may_run_over(self):
        for start, ending, stamps in (
                ("11.500000", "2.5", range(0, 1600, 400)),
                ("11.500000000", "1", range(0, 4 * MS, MS)),
                ("11.5", "", [stamp % 2**32 for stamp in range(-1500, 2500, 1000)])):
            path = self.record(rates="0\n0,4", start=f"04/03/2026,10:31:{start}", ending=ending,
                               stamps=stamps, form="BINARY")
            self.assertEqual(self.changes(path), CHANGES)

    def test_what_is_odd_but_readable_is_read_with_a_warning(self):
        config, data = comtrade(["A", "B"], LEVELS, form="BINARY")
        for pair, changes, warning in (
                ((config, data + bytes(40)), CHANGES, "what follows sample 4"),
                ((config, data[:-1]), CHANGES[:2], "last sample is cut short"),
                (comtrade(["A", "B"], LEVELS, stamps=range(0, 40000, 10000)), CHANGES, "disagree"),
                (comtrade(["A", "B"], LEVELS[:2] + LEVELS[3:], numbers=(1, 2, 4)),
                 [CHANGES[0], (START + 3 * MS, "A", 0), CHANGES[2]], "missing after number 2")):
            self.assertEqual(self.changes(self.write_pair("r", *pair)), changes)
            self.assertIn(warning, self.warnings)

    def test_a_fault_is_refused_with_its_place(self):
        config, data = comtrade(["A", "B"], LEVELS)
        binary = comtrade(["A", "B"], LEVELS, form="BINARY32")
        for pair, words in (
                ((config.replace("1A,2D", "1A,0D"), data), "line 2: .* no status channels"),
                ((config.replace("1A,2D", "1A,1D"), data), "line 5: .*numbers of channels"),
                ((config.replace("1A,2D", "1A,70000D"), data), "limit of 65536 channels"),
                ((config.replace("1000,4", "1000,2000000000"), data), "limit of 1000000000"),
                ((config.replace("ASCII", "TEXT"), data), "line 11: .*not one of: ASCII"),
                ((config[:config.index("ASCII")], data), "ends before the format of the data"),
                ((config, data.replace(b"1,1\r", b"1,2\r")), r"r\.dat: line 2: channel B"),
                ((config, data.replace(b"1,1\r", b"1\r")), "line 2: has 4 values.* 5"),
                ((binary[0].replace("BINARY32", "BINARY"), binary[1]), "sample 2: .*not belong"),
                (comtrade(["A", "B"], LEVELS, rates="0\n0,4", stamps=(0, 9, 8, 10)), "backwards")):
            self.assertRegex(self.refusal(self.write_pair("r", *pair)), words)
        self.assertRegex(self.refusal(self.write("alone.CFG", config)), r"beside it.*alone\.DAT")


class Merging(Replays):
    def setUp(self):
        super().setUp()
        self.east = self.write_pair("east", *comtrade(["TRIP", "A"], LEVELS))

    def west(self, seconds, name="west", **options):
        return self.write_pair(name, *comtrade(["TRIP", "B"], LEVELS,
                                               start=f"04/03/2026,10:31:{seconds}", **options))

    def test_records_interleave_and_each_event_names_its_file(self):
        paths = self.west("11.5005"), self.east
        self.assertEqual([((utc_ns(event["time"]) - START) // US, event["card"], event["tag"])
                          for event in self.events(*paths, "--kind", "change")],
                         [(1000, "east", "east:TRIP"), (1500, "west", "west:TRIP"),
                          (2000, "east", "east:TRIP"), (2500, "west", "west:TRIP"),
                          (3000, "east", "A"), (3500, "west", "B")])
        self.assertRegex(self.replay(*paths).stdout, r"west +B +change")

    def test_files_of_one_name_are_told_apart_by_their_folders(self):
        events = self.events(self.west("11", "a/r"), self.west("11", "b/r"))
        self.assertEqual({event["card"] for event in events}, {"a/r", "b/r"})

    def test_start_places_a_file_without_a_date_or_else_moves_all_together(self):
        probe = self.write("probe.csv", "Time,P\n0,0\n0.0025,1\n")
        self.assertEqual(self.changes(self.east, probe, "--start", "2026-03-04T10:31:11.5Z")[2],
                         (START + 2500 * US, "P", 1))
        self.assertEqual(self.changes(self.west("12"), self.east, "--start", "@0", "-t", "A,B"),
                         [(3 * MS, "A", 0), (503 * MS, "B", 0)])

    def test_a_listed_point_may_pass_from_file_to_file_but_not_be_in_two_at_once(self):
        points = self.write("p.csv", "tag,card,line,debounce_ms\nTRIP,c,0,0\n")
        events = self.events(self.east, self.west("12"), "--points", points, "--kind", "change")
        self.assertEqual([event["comment"] for event in events], ["east", "east", "west", "west"])

        paths = self.east, self.west("11.501")
        self.assertRegex(self.refusal(*paths, "--points", points), 'such as "west:TRIP"')
        self.write("p.csv", "tag,card,line,debounce_ms\nTRIP,c,0,0\nwest:TRIP,c,1,0\n")
        self.assertEqual(len(self.changes(*paths, "--points", points)), 4)

    def test_a_clock_that_was_not_synchronised_casts_doubt_on_the_order(self):
        warnings = self.replay(self.east, self.west("11.5", ending="1\n0,0\nF,0")).stderr
        self.assertIn("order between the files is in doubt", warnings)
        self.assertIn("it has no time code", warnings)
