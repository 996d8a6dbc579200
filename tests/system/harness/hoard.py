# SPDX-License-Identifier: GPL-2.0-or-later
"""A client that makes all its calls at once, and reads no answer before SIGUSR1.

Then it prints "ok" or the error's name for each.

Usage: python3 -c "$(cat hoard.py)" [PATH INTERFACE METHOD]...
"""

import ctypes
import signal
import sys

SYSTEMD = ctypes.CDLL("libsystemd.so.0")
SYSTEMD.sd_bus_message_get_error.restype = ctypes.POINTER(ctypes.c_char_p)
NEVER = ctypes.c_uint64(-1)


def main(words):
    bus, message, cookie = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_uint64()
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    if SYSTEMD.sd_bus_open_user(ctypes.byref(bus)) < 0:
        sys.exit("no bus")
    SYSTEMD.sd_bus_flush(bus)
    for at in range(0, len(words), 3):
        SYSTEMD.sd_bus_message_new_method_call(bus, ctypes.byref(message), b"io.soe1",
                                               *map(str.encode, words[at:at + 3]))
        SYSTEMD.sd_bus_send(bus, message, ctypes.byref(cookie))
    SYSTEMD.sd_bus_flush(bus)
    print("sent", flush=True)
    signal.sigwait([signal.SIGUSR1])

    left = len(words) // 3
    while left and (busy := SYSTEMD.sd_bus_process(bus, ctypes.byref(message))) >= 0:
        if not busy:
            SYSTEMD.sd_bus_wait(bus, NEVER)
        elif message and SYSTEMD.sd_bus_message_get_reply_cookie(message,
                                                                 ctypes.byref(cookie)) >= 0:
            error = SYSTEMD.sd_bus_message_get_error(message)
            print(error[0].decode() if error else "ok")
            left -= 1
    return left


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) > 0)
