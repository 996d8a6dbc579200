# SPDX-License-Identifier: GPL-2.0-or-later
"""A breaker with pulsed coils at a station that has lost its control centre, in both languages."""

import re
import shutil
import signal
import unittest

from harness.feeder import Feeder
from harness.panel import Panel
from harness.station import fields
from harness.viewer import Viewer

POINTS = """\
tag,card,line,role,travel_ms,uncommanded_alarm,output,pulse_ms,feedback,feedback_ms,register
CB,bay,0+1,breaker,100,yes
TRIP,bay,2,,,,pulsed,1,CB=Open,600000
CLOSE,bay,3,,,,pulsed,1,CB=Closed,600000
COILS,bay,4+5,,,,pulsed,1,CB,600000
REMOTE,relay,,,,,latched,,CB=Closed,600000,coil:1
"""
SMALL = """\
tag,card,line,role,travel_ms,formula,unit
CB,bay,0+1,breaker,100
LOAD,,,,,CB * 0 + 0.75,p.u.
"""
# Neither soe-modbus nor soe-uplink runs, so nothing connects to these.
SETTINGS = """\
[commands]
enabled = yes
select_timeout_ms = 600000
[card relay]
driver = modbus
host = 127.0.0.1
scan_ms = 600000
"""
UPLINK = "[station]\nname = north\n[uplink]\nurl = nats://127.0.0.1:4222\nalarm_delay_s = 0\n"
MOVING, OPEN, CLOSED = range(3)


class Switching(unittest.TestCase):
    def begin(self, points, settings, **options):
        self.station = self.enterContext(Panel(points, settings, CB=CLOSED))
        self.viewer = self.enterContext(Viewer(self.station, **options))
        return self.station, self.viewer

    def swing(self, position):
        self.station.play((1, {"CB": MOVING}), (41.5, {"CB": position}))

    def wait_for_the_list(self):
        """A swing is a reload, which ends a dialog that is open by the time the viewer hears."""
        words = f"Swing {self.station.played}"
        self.station.soectl("point", "set", "CB", f"description={words}")
        self.viewer.find(words, within=self.details)

    def open_command(self):
        self.viewer.press("Command…", within=self.details)
        return self.viewer.dialog("^Command to")

    def operate(self, dialog, choice):
        self.viewer.click(self.viewer.find(choice, within=dialog))
        self.viewer.press("Select", within=dialog)
        self.viewer.find(f"CB → {choice.split()[0]}", within=dialog)
        self.viewer.key("shift+Tab", "space")
        self.viewer.press("Operate", within=dialog)
        self.viewer.find("Command Given", within=dialog)

    def close(self, dialog):
        self.viewer.press("Close", within=dialog)
        self.viewer.until("the dialog to close", lambda: len(self.viewer.windows()) == 1)
        self.viewer.focus()

    def test_a_pulse_goes_to_its_coil_and_a_result_is_never_made_up(self):
        station, viewer = self.begin(POINTS, SETTINGS)
        viewer.show("Points")
        viewer.find("5 points")
        points = viewer.find("Points", "list")
        points.select(0)
        details = self.details = viewer.find("SoePointDetails")

        # Neither a pulse of nothing nor one of both coils is on offer.
        dialog = self.open_command()
        viewer.find("Open (TRIP)", within=dialog)
        self.assertEqual([text for text in viewer.texts(dialog) if "(" in text],
                         ["Open (TRIP)", "Closed (CLOSE)", "Open (COILS)", "Closed (COILS)",
                          "Open (REMOTE)", "Closed (REMOTE)"])
        self.operate(dialog, "Open (TRIP)")
        self.swing(OPEN)
        viewer.find("Command Confirmed", within=dialog)
        self.close(dialog)

        # A command outlives a kill of soed, and so does the wait for its result.
        self.wait_for_the_list()
        dialog = self.open_command()
        self.operate(dialog, "Closed (COILS)")
        station.stop(signal.SIGKILL)
        viewer.find("Result Not Known", within=dialog)
        station.start()
        self.swing(CLOSED)
        viewer.find("Command Confirmed", within=dialog)
        self.close(dialog)

        # The log calls this one failed, yet the coil may have been written.
        self.wait_for_the_list()
        feeder = self.enterContext(Feeder(station)).attach()
        feeder.read(REMOTE=1)
        viewer.until("the device", lambda: station.property("State", card="relay") == "ok")
        dialog = self.open_command()
        self.operate(dialog, "Open (REMOTE)")
        feeder.hear("Write")
        feeder.kill()
        viewer.wait_gone("Command Given", within=dialog)
        self.assertIn("Result Not Known", viewer.texts(dialog))
        self.close(dialog)
        self.assertEqual(
            [fields(event, "tag", "value", "action", "cause")
             for event in station.events("--kind", "command") if event["action"] != "select"],
            [("TRIP", 1, "operate", None), ("TRIP", 1, "confirm", None),
             ("COILS", 2, "operate", None), ("COILS", 2, "confirm", None),
             ("REMOTE", 0, "operate", None), ("REMOTE", 0, "fail", "interrupted")])

        # soed's AlarmState does not tell of this alarm.
        self.swing(OPEN)
        viewer.find("Unacknowledged", within=details)
        viewer.find("Unacknowledged alarm", within=points)
        station.soectl("ack", "CB")
        viewer.wait_gone("Unacknowledged", within=details)

        # With another store the revision proves nothing, and here the coils have changed places.
        dialog = self.open_command()
        station.stop()
        shutil.rmtree(station.state)
        station.write_points(POINTS.replace("CB=Open", "CB=2").replace("CB=Closed", "CB=1"))
        station.start()
        viewer.find("Not Operated", within=dialog)
        self.assertEqual(viewer.all("Select", "button", dialog), [])

    def test_the_lost_link_the_numbers_and_a_title_are_in_spanish(self):
        station, viewer = self.begin(SMALL, UPLINK, language="es")
        self.swing(OPEN)
        viewer.find(re.compile("^Open · .* 40,5 ms"))
        viewer.show("Disparo")
        viewer.find("40,500 ms")
        viewer.show("Puntos")
        viewer.find("0,75 p.u.")
        viewer.show("Informes")
        viewer.find(re.compile("^Secuencia de eventos.*\n"))

        viewer.show("Alarmas")
        row = viewer.find("soe.uplink · Enlace con el centro de control").within("list item")
        viewer.find(re.compile("^Enlace con el centro caído · "), within=row)
        viewer.screenshot("es-uplink-alarm")
        viewer.press("Reconocer soe.uplink")
        viewer.until("the acknowledgement", lambda: "soe.uplink acknowledged" in station.alarms())
        viewer.show("Eventos")
        viewer.find(re.compile("^Enlace con el centro caído: Reconocida"))
        actions = [fields(event, "tag", "action") for event in reversed(station.events())]
        viewer.find("GtkColumnListView").select(actions.index(("soe.uplink", "raise")))
        viewer.find(re.compile("soe-uplink is not running"))
        viewer.screenshot("es-uplink-event")
