# SPDX-License-Identifier: GPL-2.0-or-later
"""D-Bus calls by the thousand.

A call through PyGObject costs the caller as much as it costs the program that answers. Here GDBus
encodes each distinct call once, and its bytes are then written to the socket as often as needed.
"""

import functools
import os
import socket
import struct

from gi.repository import Gio, GLib

from harness.process import PATIENCE_S

HEADER = struct.Struct("<cBxxIxxxxI")  # byte order, type, sizes of the body and of the fields
METHOD_RETURN, SIGNAL = 2, 4
REPLY_SERIAL, SIGNATURE = 5, 8
DAEMON = "org.freedesktop.DBus"


def aligned(offset, size):
    return offset + -offset % size


def number_at(data, offset):
    return struct.unpack_from("<I", data, offset)[0]


def string_at(data, offset):
    """Returns the string and where it ends."""
    offset = aligned(offset, 4)
    end = offset + 4 + number_at(data, offset)
    return data[offset + 4:end].decode(), end + 1


def numbers(body):
    """Of a body that is nothing but 32-bit numbers. An array begins with its size."""
    return memoryview(body).cast("i")


def strings(body, offset=0):
    """Of a body that is nothing but strings from there on."""
    while offset < len(body):
        string, offset = string_at(body, offset)
        yield string


def references(body):
    """The paths in a body of type a(so)."""
    offset = 8
    while offset < len(body):
        _, offset = string_at(body, aligned(offset, 8))
        path, offset = string_at(body, offset)
        yield path


@functools.cache
def encoded(peer, path, interface, method, types="", *arguments):
    """What comes before the serial number, and what comes after."""
    message = Gio.DBusMessage.new_method_call(peer, path, interface, method)
    message.set_byte_order(Gio.DBusMessageByteOrder.LITTLE_ENDIAN)
    message.set_flags(Gio.DBusMessageFlags.NO_AUTO_START)
    message.set_body(GLib.Variant(f"({types})", arguments))
    blob = message.to_blob(Gio.DBusCapabilityFlags.NONE)
    return blob[:8], blob[12:]


def reply_serial(message):
    offset = HEADER.size
    while (code := message[offset]) != REPLY_SERIAL:
        size = 2 + message[offset + 4] if code == SIGNATURE else 5 + number_at(message, offset + 4)
        offset = aligned(offset + 4 + size, 8)
    return number_at(message, offset + 4)


class Wire:
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_S)
        self.socket.connect(str(path))
        self.stream, self.serial = self.socket.makefile("rb"), 1
        self.socket.sendall(f"\0AUTH EXTERNAL {str(os.getuid()).encode().hex()}\r\n".encode())
        assert self.stream.readline().startswith(b"OK ")
        self.socket.sendall(b"BEGIN\r\n")
        self.batch([(DAEMON, "/", DAEMON, "Hello")])

    def batch(self, calls):
        """Each is as for encoded(). Returns the bodies of the answers, and None for an error."""
        if not calls:
            return []
        serials, bodies = range(self.serial, self.serial + len(calls)), {}
        self.serial = serials.stop
        self.socket.sendall(b"".join(serial.to_bytes(4, "little").join(encoded(*call))
                                     for serial, call in zip(serials, calls)))
        while len(bodies) < len(calls):
            header = self.stream.read(HEADER.size)
            order, kind, body_size, fields_size = HEADER.unpack(header)
            assert order == b"l"
            header += self.stream.read(aligned(fields_size, 8))
            body = self.stream.read(body_size)
            if kind != SIGNAL:
                bodies[reply_serial(header)] = body if kind == METHOD_RETURN else None
        return [bodies[serial] for serial in serials]

    def close(self):
        self.stream.close()
        self.socket.close()
