# SPDX-License-Identifier: GPL-2.0-or-later
"""soectl replay on value change dumps."""

from harness.process import run
from harness.replays import Replays
from harness.trace import MS, S, US, utc_ns

SIMULATION = """$date
  Sat Feb 28 10:31:00 2026
$end
$timescale
  1s
$end
$scope module top $end
$var wire 1 ! trip $end
$var reg 2 " cb [1:0] $end
$var reg 1 # ok $end
$var real 64 $ volts $end
$scope module relay $end
$var wire 1 ! trip $end
$var wire 1 #1 ok $end
$var wire 6 b in[2:7] $end
$upscope $end
$upscope $end
$enddefinitions $end
#0
$dumpvars
0! b10 " 0# L#1 r229.7 $ b0 b
$end
#1
1! b1 "
$comment 0! is not a change here $end
#2 H#1 b100001
b
"""


def dump(changes, timescale="1 s", date=""):
    return (f"$date {date} $end $timescale {timescale} $end\n"
            f"$var wire 1 ! A $end\n$enddefinitions $end\n{changes}\n")


class Dumps(Replays):
    def play(self, text, *options):
        return self.changes(self.write("t.VCD", text), "--debounce", 0, *options)

    def test_what_sigrok_writes_gives_the_changes_of_its_samples(self):
        samples = [0, 1, 1, 3, 2, 2, 6, 0]
        expected = [(n * 4 * US, tag, now >> bit & 1)
                    for n, (before, now) in enumerate(zip(samples, samples[1:]), 1)
                    for bit, tag in enumerate(["0", "1", "2"]) if (before ^ now) >> bit & 1]
        written = run("sigrok-cli", "-I", "binary:numchannels=3:samplerate=250000",
                      "-i", self.write("samples", bytes(samples)), "-O", "vcd").stdout
        self.assertEqual((self.play(written), self.warnings), (expected, ""))

    def test_the_analogue_lines_of_sigrok_are_passed_over(self):
        self.assertEqual(self.play(dump("#0 0!\nA0: -10.0000 V DC\n#5 1!")), [(5 * S, "A", 1)])
        self.assertIn('line 5: lines such as this "A0:"', self.warnings)

    def test_scopes_and_vectors_become_points(self):
        self.assertCountEqual(self.play(SIMULATION),
                              [(S, "trip", 1), (S, "cb", 1), (2 * S, "top.relay.ok", 1),
                               (2 * S, "in[7]", 1), (2 * S, "in[2]", 1)])
        self.assertIn('signal "volts" does not hold levels', self.warnings)

    def test_a_point_list_may_name_a_path_or_one_bit(self):
        points = self.write("p.csv", "tag,card,line\ntop.trip,c,0\ncb[1],c,1\n")
        self.assertEqual(self.play(SIMULATION, "--points", points),
                         [(S, "top.trip", 1), (S, "cb[1]", 0)])

    def test_single_bits_may_make_up_a_point(self):
        text = ("$timescale 1s $end $var wire 1 a CB [0] $end $var wire 1 b CB [1] $end "
                "$enddefinitions $end #0 1a 0b #1 0a #2 1b")
        points = self.write("p.csv", "tag,card,line\nCB,c,4+2")
        self.assertEqual(self.play(text, "--points", points), [(S, "CB", 0), (2 * S, "CB", 2)])

    def test_every_timescale_is_exact_to_the_nanosecond(self):
        for timescale, ticks, ns in (("100 s", 3, 300 * S), ("10ms", 3, 30 * MS), ("1 US", 3, 3000),
                                     ("100 ps", 15, 2), ("62.5 ns", 16, US),
                                     ("1 fs", 2**64 - 1, 18446744073710),
                                     ("1 ns", 1772361071426000812, 1772361071426000812)):
            self.assertEqual(self.play(dump(f"0! #{ticks} 1!", timescale)), [(ns, "A", 1)])

    def test_only_a_date_with_a_zone_is_the_time_of_zero(self):
        instant = utc_ns("2026-03-01T10:31:00.500000000Z")
        for date, zero in (("2026-03-01T11:31:00.5+01:00", instant), ("2026-03-01 11:31:00", 0)):
            self.assertEqual(self.play(dump("#0 0! #1 1!", date=date)), [(zero + S, "A", 1)])

    def test_an_unknown_level_is_never_passed_off_as_an_edge(self):
        events = self.events(self.write("t.vcd", dump("#0 x! #1 1! #2 z! #3 1! #4 x! #5 0! #6 1!")))
        self.assertEqual([(utc_ns(event["time"]) // S, event["kind"], event["value"],
                           event["quality"]) for event in events],
                         [(1, "initial", 1, []), (5, "change", 0, ["inferred"]),
                          (6, "change", 1, [])])
        self.assertIn("the level of A becomes unknown", self.warnings)

    def test_contacts_are_debounced_as_in_any_capture(self):
        path = self.write("t.vcd", dump("#0 0! #100 1! #101 0! #102 1!", "1 ms"))
        self.assertEqual(self.changes(path), [(100 * MS, "A", 1)])

    def test_a_fault_is_refused_with_its_place(self):
        for text, words in (
                ("Time,A\n0,0\n", r"has no \$enddefinitions"),
                (dump("#0 0!", "1 day"), "line 1: .* is not a timescale"),
                (dump("#2 0!\n#1 1!"), "line 5: time goes backwards"),
                (dump("#0 0!\n#9999999999 1!"), "line 5: .* is too large"),
                (dump("#0 0?"), r'line 4: no \$var declares the code "\?"'),
                (dump("#0 b10 !"), "line 4: .* which has 1 bit"),
                (dump("#0 2!"), "line 4: .* neither a time nor a change"),
                (dump("#0 0!\n$comment\n#1 1!"), r"line 5: the command has no \$end"),
                ("$scope module m $end\n" * 3000, "limit of 4096 bytes"),
                ("$var wire 4096 ! v $end\n" * 17, "line 17: is past the limit of 65536")):
            self.assertRegex(self.refusal(self.write("t.vcd", text)), words)
