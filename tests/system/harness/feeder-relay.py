#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes the calls of io.soe1.Feed that come as lines of JSON, and answers with the signals so far.

It is a program of its own so that it can run as the daemon's user, and be killed.
"""

import json
import sys

from gi.repository import Gio, GLib

NAME, ROOT, FEED = "io.soe1", "/io/soe1", "io.soe1.Feed"

signals = []
bus = Gio.bus_get_sync(Gio.BusType.SESSION)
bus.signal_subscribe(NAME, FEED, None, ROOT, None, Gio.DBusSignalFlags.NONE,
                     lambda *signal: signals.append([signal[4], *signal[5].unpack()]))

for line in sys.stdin:
    method, types, arguments = json.loads(line)
    answer = {}
    try:
        if method:
            answer["reply"] = bus.call_sync(NAME, ROOT, FEED, method,
                                            GLib.Variant(f"({types})", arguments), None,
                                            Gio.DBusCallFlags.NONE, -1).unpack()
    except GLib.Error as error:
        answer["error"] = error.message
    while GLib.MainContext.default().iteration(False):
        pass
    print(json.dumps(answer | {"signals": signals}), flush=True)
    signals.clear()
