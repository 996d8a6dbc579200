# SPDX-License-Identifier: GPL-2.0-or-later
"""The installed soed under systemd, with the real module and simulated cards."""

import shutil
from pathlib import Path

from harness.process import json_lines, run, wait_until
from harness.station import Station

if not Path("/usr/libexec/vm-command").exists():
    raise ImportError("these tests erase the records, so they run only under tests/vm/run")

CONFIGURATION = Path("/etc/soe")
STATE = Path("/var/lib/soe")
MODULE_BAN = Path("/run/modprobe.d/ban-soe.conf")
TAGS = [f"P{number:03}" for number in range(240)]

DEFAULT_SETTINGS = (CONFIGURATION / "soed.conf").read_text()
DEFAULT_POINTS = (CONFIGURATION / "points.csv").read_text()


def systemctl(*arguments, **options):
    return run("systemctl", *arguments, **options).stdout.strip()


def simulator(card):
    return Path(f"/sys/devices/platform/soe-sim.{card}")


def set_level(card, line, level):
    (simulator(card) / f"line{line}/level").write_text(str(level))


def kernel_complaints():
    """What the kernel has logged since the last call, from warnings up."""
    logged = run("dmesg", "--read-clear", "--level=emerg,alert,crit,err,warn").stdout
    # That one says only that the simulator's timer was busy, or that the emulator stalled.
    return "\n".join(line for line in logged.splitlines() if "hrtimer: interrupt took" not in line)


class GuestStation(Station):
    """Starts afresh: empty store, modules reloaded, every line low. Boots are shared, state is not.

    The test fails if the kernel logs a warning before it ends.
    """

    bus = "system"
    configuration = CONFIGURATION
    origin_ns = None  # when the last trace began to play
    late_ns = None  # the most that the simulator was late with one of its edges

    def __init__(self, points=DEFAULT_POINTS, settings=DEFAULT_SETTINGS, simulated=(), module=(),
                 kinds=(), unplugged=()):
        """simulated and module hold parameters of soe-sim.ko and soe.ko. With module=None, soe.ko
        refuses to load. kinds are those of the first cards, and unplugged lists card numbers.
        """
        super().__init__()
        systemctl("stop", "soed")
        kernel_complaints()
        self.callback(self.check_kernel_log)
        run("modprobe", "--remove", "soe", "soe-sim")
        run("modprobe", "soe-sim", *simulated)
        for card, kind in enumerate(kinds):
            (simulator(card) / "kind").write_text(kind)
        for card in unplugged:
            (simulator(card) / "plugged").write_text("0")
        if module is None:
            self.ban_module()
        else:
            run("modprobe", "soe", *module)
        shutil.rmtree(STATE, ignore_errors=True)
        (CONFIGURATION / "soed.conf").write_text(settings)
        self.write_points(points)
        self.start()

    def ban_module(self):
        MODULE_BAN.parent.mkdir(exist_ok=True)
        MODULE_BAN.write_text("install soe /bin/false\n")
        self.callback(MODULE_BAN.unlink, missing_ok=True)

    @staticmethod
    def check_kernel_log():
        if complaints := kernel_complaints():
            raise AssertionError(f"the kernel complained:\n{complaints}")

    @staticmethod
    def unit_state():
        shown = systemctl("show", "--property=MainPID,ActiveState,InvocationID", "soed")
        return dict(line.split("=") for line in shown.splitlines())

    def adopt(self, state):
        self.pid, self.invocation = int(state["MainPID"]), state["InvocationID"]

    def start(self):
        if run("systemctl", "start", "soed", status=None).returncode:
            raise AssertionError(run("journalctl", "--lines=20", "--unit=soed").stdout)
        self.adopt(self.unit_state())

    def stop(self):
        systemctl("stop", "soed")

    def wait_for_restart(self):
        self.adopt(wait_until("systemd to restart soed", self.unit_state,
                              lambda state: state["ActiveState"] == "active"
                              and state["InvocationID"] != self.invocation))

    def journal(self, *matches):
        """The entries of the soed that was started last."""
        return json_lines(run("journalctl", "--output=json", "--all", *matches,
                              f"_SYSTEMD_INVOCATION_ID={self.invocation}").stdout)

    def play(self, trace, count=None):
        """Returns the changes that the trace gave, once there are as many as expected."""
        last_id = self.property("LastId")
        [played] = self.json("simulate", self.write("trace.csv", trace))
        self.origin_ns, self.late_ns = int(played["start_mono_ns"]), played["worst_late_ns"]
        return self.wait_for_changes(count or len(trace.changes), after_id=last_id)
