# SPDX-License-Identifier: GPL-2.0-or-later
"""Code pages, units and Spanish headings, through the programs."""

from harness.panel import Panel
from harness.replays import Replays, comtrade
from harness.station import fields

SPANISH = ("Señales de la bahía 1\r\n\r\n"
           "Etiqueta;Descripción;Tarjeta;Línea;Tipo de contacto;Antirrebote (ms);Texto normal;"
           "Texto de alarma;Prioridad;Grupo\r\n"
           "PRESIÓN;Válvula nº 2;bay;3;NC;2,5;NORMAL;BAJA;U;aceite\r\n")
TRACE = "Time;PRESIÓN\r\n0;1\r\n1,5;0\r\n1,503;1\r\n"


class Encodings(Replays):
    def test_a_spanish_list_and_its_trace_in_any_code_page(self):
        for encoding, options in (("cp1252", []), ("cp850", ["--encoding=cp850"]),
                                  ("utf-16", ["--encoding=cp850"]),
                                  ("utf-8", ["--encoding=cp850"])):
            with self.subTest(encoding):
                change, _ = self.events(
                    self.write("t.csv", TRACE.encode(encoding)), "--kind=change",
                    "--points", self.write("p.csv", SPANISH.encode(encoding)), *options)
                self.assertEqual(fields(change, "tag", "description", "state", "priority", "group"),
                                 ("PRESIÓN", "Válvula nº 2", "BAJA", "urgent", "aceite"))
                self.assertEqual("1252" in self.warnings, not options)

    def test_another_unit_of_time_does_not_pass_for_seconds(self):
        for heading in "Time [min]", "Tiempo (días)", "t_ps", "Cycles":
            self.assertIn(f"row 1, column {heading}: give the times in s, ms, us or ns",
                          self.refusal(self.write("t.csv", f"{heading},A\n0,0\n2,1\n")))

    def test_the_names_of_a_relay(self):
        config, data = comtrade(["跳闸"], [[0], [1]])
        path = self.write_pair("relay", config.encode("gbk"), data)
        self.assertEqual(self.changes(path, "--encoding=GBK")[0][1], "跳闸")
        self.assertIn("--encoding", self.replay(path, "--encoding=GKB", status=2).stderr)

    def test_the_key_holds_for_every_file_of_a_station_and_for_edits(self):
        station = self.enterContext(Panel("tag,card,line\nA,bay,0\n", A=0))
        for name, text in (("points.csv", SPANISH), ("bay.csv", "Time;PRESIÓN\n0;0\n"),
                           ("soed.conf", "[station]\nname = Río\nencoding = cp850\n"
                                         "[card bay]\ndriver = trace\nfile = bay.csv\n")):
            (station.folder / name).write_bytes(text.encode("cp850"))
        station.soectl("reload")
        station.sync()
        self.assertEqual(station.property("Station"), "Río")
        self.assertEqual(fields(*station.json("points"), "tag", "state"), ("PRESIÓN", "BAJA"))

        new = SPANISH.replace("Válvula", "Cañería")
        (station.folder / "new.csv").write_bytes(new.encode("cp1252"))
        station.soectl("points", "import", "new.csv", "--encoding=cp1252", "--yes")
        self.assertEqual(station.json("points")[0]["description"], "Cañería nº 2")
