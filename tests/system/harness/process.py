# SPDX-License-Identifier: GPL-2.0-or-later
"""Running programs, and waiting for conditions rather than for seconds."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[3]
BUILD = CHECKOUT / os.environ.get("BUILD", "build")
EXACT_TIME = os.environ.get("SOE_EXACT_TIME") == "true"

# Reached only by a test that is failing. Exact time leaps whenever the guest waits for the host.
PATIENCE_S = 600 if EXACT_TIME else 60


def run(*command, status=0, **options):
    """Returns the finished process, having checked its status unless that is None."""
    command = list(map(str, command))
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
                          timeout=PATIENCE_S, check=False, **options)
    if status is not None and done.returncode != status:
        raise AssertionError(f"{' '.join(command)}: status {done.returncode}, not {status}\n"
                             f"{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done


def json_lines(text):
    """Leaves out a last line that is still being written."""
    return [json.loads(line) for line in text.split("\n")[:-1]]


def wait_until(what, probe, accept=bool):
    """Returns the first result of probe() that is accepted."""
    deadline, pause_s = time.monotonic() + PATIENCE_S, 0.01
    while not accept(result := probe()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what}; last saw {str(result)[-2000:]}")
        time.sleep(pause_s)
        pause_s = min(pause_s * 1.5, PATIENCE_S / 100)
    return result


def process_figure(pid, name):
    """A number from the status of a process, such as RssAnon (which is in KiB)."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(rf"^{name}:\s*(\d+)", status, re.MULTILINE)[1])


def wait_until_idle(*pids):
    """Until the processes have all been asleep at one instant, so none has work from another."""
    def look():
        return [re.findall(r"^(?:State|\w+_switches):\s*(\w+)",
                           Path(f"/proc/{pid}/status").read_text(), re.MULTILINE) for pid in pids]

    wait_until("them to be idle", lambda: (look(), look()),
               lambda looks: looks[0] == looks[1] and all(seen[0] == "S" for seen in looks[0]))


class Background(contextlib.AbstractContextManager):
    """A program whose output can be read while it runs. Leaving the context kills it."""

    def __init__(self, *command, **options):
        self.streams = [tempfile.TemporaryFile(), tempfile.TemporaryFile()]
        self.process = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL,
                                        stdout=self.streams[0], stderr=self.streams[1], **options)

    def read(self, index):
        descriptor = self.streams[index].fileno()
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")

    @property
    def stdout(self):
        return self.read(0)

    @property
    def stderr(self):
        return self.read(1)

    def wait(self):
        return self.process.wait(PATIENCE_S)

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        for stream in self.streams:
            stream.close()
