#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
import sys
from gi.repository import Gio, GLib

bus = Gio.BusType.SESSION if "--session" in sys.argv else Gio.BusType.SYSTEM
soed = Gio.DBusProxy.new_for_bus_sync(bus, 0, None, "io.soe1", "/io/soe1", "io.soe1.Recorder")
GLib.timeout_add_seconds(5, lambda: True)  # in case the bus drops the last signal
store, last = None, 0
while True:
    try:
        store_id, events, _ = soed.ReadEvents("(tu)", last, 0)
    except GLib.Error:  # soed is away or busy
        store_id, events = store, []
    if store_id != store:  # another store, with ids of its own
        store, last = store_id, 0
        continue
    for last, time_ns, _, _, kind, tag, _, _, _, state, *_ in events:
        print(last, time_ns, kind, tag, state, flush=True)
    if not events:  # sleep until a signal comes, soed returns, or the timer fires
        GLib.MainContext.default().iteration(True)
