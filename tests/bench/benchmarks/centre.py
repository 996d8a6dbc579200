# SPDX-License-Identifier: GPL-2.0-or-later
"""What the benchmarks of the control centre share."""

import datetime
import time

from benchmarks.measurements import cpu_ns
from harness.process import wait_until

STREAM, EVENTS = "SOE_EVENTS", "soe.*.events"


def stream_info(client):
    return client.api(f"STREAM.INFO.{STREAM}")


def count_stored(client):
    return stream_info(client).get("state", {}).get("messages", 0)


def wait_until_stored(client, messages):
    """Has patience for as long as the count rises."""
    stored = 0
    while stored < messages:
        time.sleep(0.1)
        stored = wait_until(f"more than {stored} messages", lambda: count_stored(client),
                            lambda count: count > stored)


def server_time_s(text):
    return datetime.datetime.fromisoformat(text).timestamp()


def servers_cpu_ns(centre):
    return sum(cpu_ns(server.pid) for server in centre.servers)


def station_cpu_ns(station):
    """Of the uplink, and of soed and the bus that feed it."""
    return cpu_ns(station.uplink.process.pid), cpu_ns(station.pid) + cpu_ns(station.bus_pid)
