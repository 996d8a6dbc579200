# SPDX-License-Identifier: GPL-2.0-or-later
"""A client gone wrong: it calls soed over and over, and never reads an answer.

Usage: python3 -c "$(cat flood.py)" system|user CALLS
"""

import ctypes
import signal
import sys

SYSTEMD = ctypes.CDLL("libsystemd.so.0")


def send(bus, interface, method, *arguments):
    message = ctypes.c_void_p()
    SYSTEMD.sd_bus_message_new_method_call(bus, ctypes.byref(message), b"io.soe1", b"/io/soe1",
                                           interface, method)
    SYSTEMD.sd_bus_message_append(message, *arguments)
    SYSTEMD.sd_bus_send(bus, message, ctypes.byref(ctypes.c_uint64()))
    SYSTEMD.sd_bus_message_unref(message)
    SYSTEMD.sd_bus_flush(bus)


def main(kind, calls):
    bus = ctypes.c_void_p()
    if getattr(SYSTEMD, f"sd_bus_open_{kind}")(ctypes.byref(bus)) < 0:
        sys.exit("no bus")
    for number in range(int(calls)):
        if number % 10:
            send(bus, b"io.soe1.Recorder", b"ReadEvents", b"tu", ctypes.c_uint64(0), 200)
        else:
            send(bus, b"org.freedesktop.DBus.ObjectManager", b"GetManagedObjects", b"")
        if number == 0:
            print("flooding", flush=True)
    signal.pause()


if __name__ == "__main__":
    main(*sys.argv[1:])
