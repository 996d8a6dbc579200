# SPDX-License-Identifier: GPL-2.0-or-later
"""Stations that say just what a test wants them to, by the published wire format."""

import contextlib
import datetime
import threading
import time

from harness.nats_client import NatsError
from harness.process import json_lines, wait_until

EPOCH_NS = 1772361000 * 10**9  # 2026-03-01 10:30 UTC
STORE = "00000000000000aa"


def stamp(ns):
    whole = datetime.datetime.fromtimestamp(ns // 10**9, datetime.timezone.utc)
    return f"{whole:%Y-%m-%dT%H:%M:%S}.{ns % 10**9:09}Z"


def event(number, ms, **fields):
    """A change at so many ms after the epoch, on a clock that is good to 100 us."""
    made = {"id": number, "time": stamp(EPOCH_NS + round(ms * 10**6)), "kind": "change",
            "tag": f"T{number}", "priority": "info", "quality": [], "clock": "synced",
            "clock_error_us": 100, "store_id": STORE, "boot": 1, "mono_ns": str(number)} | fields
    return {name: value for name, value in made.items() if value is not None}


def send(client, token, *payloads, leaf="events"):
    """Returns when the last is stored."""
    for payload in payloads[:-1]:
        client.publish(f"soe.{token}.{leaf}", payload)
    assert "error" not in client.request(f"soe.{token}.{leaf}", payloads[-1]).json


@contextlib.contextmanager
def answering(server, answer, subjects="soe.*.request.*"):
    """Calls answer(token, verb, request) for each request; with None the station stays silent."""
    def serve():
        while not done.is_set():
            with contextlib.suppress(NatsError):
                message = client.next(subscription, 0.05)
                _, token, _, verb = message.subject.split(".")
                if (reply := answer(token, verb, message.json)) is not None:
                    client.publish(message.reply, reply)

    client, done = server.client(), threading.Event()
    subscription = client.subscribe(subjects)
    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        client.socket.close()


def pong(ahead_ns=0):
    now = stamp(time.time_ns() + ahead_ns)
    return {"received": now, "sent": now}


def watching(test, *arguments):
    """Returns when "fleet watch" of the test's fleet has found its place."""
    watch = test.enterContext(test.fleet.background("watch", "--format", "json", *arguments))
    wait_until("the watch", lambda: "following" in watch.stderr)
    return watch


def shown_rows(watch, count):
    """Each as its station, id and doubts, once there are so many."""
    text = wait_until(f"{count} rows", lambda: watch.stdout,
                      lambda text: text.count("\n") >= count and text.endswith("\n"))
    return [" ".join([f"{row['station']}{row.get('id', '?')}", *row["order"]])
            for row in json_lines(text)]
