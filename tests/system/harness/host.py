# SPDX-License-Identifier: GPL-2.0-or-later
"""soed from the build folder on a bus of its own, with cards that play traces."""

import os
import pwd
import select
import shutil
import signal
import socket

from harness.process import BUILD, PATIENCE_S, wait_until
from harness.station import Station

SOED, SOECTL = BUILD / "bin/soed", BUILD / "bin/soectl"


class HostStation(Station):
    """Starts at once. Each keyword names a card and gives its trace.

    Nothing runs as root, even if the tests do, since none of this may need it.
    """

    bus = "session"

    def __init__(self, points, **cards):
        super().__init__()
        self.configuration = self.folder
        self.state = self.folder / "state"
        self.daemon = None
        # The build folder may be closed to other users.
        self.soed_path = shutil.copy(SOED, self.folder)
        self.soectl_path = shutil.copy(SOECTL, self.folder)
        self.options["env"] = {"PATH": os.defpath, "LANG": "C.UTF-8", "TZ": "UTC",
                               "DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.folder}/bus"}
        self.options["cwd"] = self.folder
        self.write_points(points)
        self.write("soed.conf", "[station]\nname = Test bench\npoints = points.csv\n" + "".join(
            f"[card {card}]\ndriver = trace\nfile = {self.write(f'{card}.csv', trace)}\n"
            for card, trace in cards.items()))
        try:
            self.drop_root()
            self.start_bus()
            self.start()
        except BaseException:
            self.close()
            raise

    def drop_root(self):
        if os.getuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self.options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    def start_bus(self):
        bus = self.background("dbus-daemon", "--session", "--nofork", "--print-address",
                              "--address", self.options["env"]["DBUS_SESSION_BUS_ADDRESS"])
        self.bus_pid = bus.process.pid
        wait_until("the bus to listen", lambda: bus.stdout)

    def soed_command(self, *arguments):
        return [self.soed_path, "--config", self.folder / "soed.conf", "--state", self.state,
                "--bus", "session", *arguments]

    def start(self):
        """Returns when soed says that it is ready, in the way that it tells systemd."""
        path = self.folder / "notify"
        path.unlink(missing_ok=True)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as notify:
            notify.bind(str(path))
            path.chmod(0o666)
            self.daemon = self.background("env", f"NOTIFY_SOCKET={path}", *self.soed_command())
            self.pid = self.daemon.process.pid
            with open(os.pidfd_open(self.pid)) as ended:
                while notify in select.select([notify, ended], [], [], PATIENCE_S)[0]:
                    if b"READY=1" in notify.recv(4096).split():
                        return
        raise AssertionError(f"soed did not become ready:\n{self.daemon.stderr}")

    def stop(self, number=signal.SIGTERM):
        """Returns the status."""
        self.signal(number)
        return self.daemon.wait()
