# SPDX-License-Identifier: GPL-2.0-or-later
"""A stand-in for soe-modbus, on GDBus, that says just what a test tells it to."""

import contextlib
import json
import shutil
import subprocess
import threading
import time
from pathlib import Path

from harness.process import wait_until


class Refusal(Exception):
    pass


class Feeder(contextlib.AbstractContextManager):
    """Once attached, it shows that it is alive for as long as "beating" is true."""

    def __init__(self, station):
        program = shutil.copy(Path(__file__).with_name("feeder-relay.py"), station.folder)
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        encoding="utf-8", **station.options)
        self.signals, self.revision, self.beating = [], None, False
        self.lock, self.ended = threading.Lock(), threading.Event()
        self.heart = threading.Thread(target=self.beat)
        self.heart.start()

    def beat(self):
        while not self.ended.wait(0.5):
            if self.beating:
                with contextlib.suppress(Refusal):
                    self.submit()

    def call(self, method, types="", *arguments):
        with self.lock:
            print(json.dumps([method, types, arguments]), file=self.process.stdin, flush=True)
            answer = json.loads(self.process.stdout.readline())
            self.signals += answer["signals"]
        if "error" in answer:
            raise Refusal(answer["error"])
        return answer.get("reply")

    def attach(self):
        self.revision, devices, points = self.call("Attach")
        self.devices = {name: (number, on_scan, settings)
                        for number, name, on_scan, settings in devices}
        self.points = {cells["tag"]: (position, device, cells)
                       for position, device, cells in points}
        self.beating = True
        return self

    def submit(self, readings=(), news=()):
        self.call("Submit", "ua(uxd)a(usa{st})", self.revision, readings, news)

    def read(self, **values):
        self.submit([(self.points[tag][0], time.monotonic_ns(), value)
                     for tag, value in values.items()])

    def tell(self, device, problem="", **statistics):
        self.submit(news=[(self.devices[device][0], problem, statistics)])

    def hear(self, name):
        """Takes the first signal of that name, and returns its arguments."""
        def look():
            self.call(None)
            return [signal for signal in self.signals if signal[0] == name]

        signal = wait_until(f"the signal {name}", look)[0]
        self.signals.remove(signal)
        return signal[1:]

    def kill(self):
        self.ended.set()
        self.heart.join()
        self.process.kill()
        self.process.wait()

    def __exit__(self, *exception):
        self.kill()
        self.process.stdin.close()
        self.process.stdout.close()
