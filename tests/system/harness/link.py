# SPDX-License-Identifier: GPL-2.0-or-later
"""The line between a station and the centre: a TCP proxy that can be cut, stalled and throttled."""

import contextlib
import socket
import threading
import time

from harness.nats import LOOPBACK


def hang_up(*sockets):
    for each in sockets:
        with contextlib.suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)


class Link(contextlib.AbstractContextManager):
    """Has a port for each server of the centre, and a url that names them. "Up" is to the centre.

    Counts the calls that it got, answered or not, and the bytes that it passed up and down.
    """

    def __init__(self, centre):
        self.changed = threading.Condition()
        self.sockets, self.stalled = set(), set()
        self.is_cut, self.cut_at_bytes, self.bytes_per_s = False, None, None
        self.calls, self.bytes = 0, {"up": 0, "down": 0}
        self.listeners = [socket.create_server((LOOPBACK, 0)) for _ in centre.servers]
        self.ports = [listener.getsockname()[1] for listener in self.listeners]
        self.url = ",".join(f"nats://{LOOPBACK}:{port}" for port in self.ports)
        for listener, server in zip(self.listeners, centre.servers):
            threading.Thread(target=self.listen, args=(listener, server.port), daemon=True).start()

    def __exit__(self, *exception):
        self.cut()
        hang_up(*self.listeners)

    def cut(self):
        """Both ends notice. What was stalled is lost, and new calls are hung up on."""
        with self.changed:
            self.is_cut = True
            hang_up(*self.sockets)
            self.sockets.clear()
            self.changed.notify_all()

    def cut_after(self, size_bytes):
        """Cuts once exactly so many more bytes have gone up. Wait for is_cut."""
        with self.changed:
            self.cut_at_bytes = self.bytes["up"] + size_bytes

    def stall(self, *directions):
        """Nothing passes and nobody is told. stall("down") holds only the centre's answers."""
        with self.changed:
            self.stalled = set(directions or self.bytes)

    def release(self):
        """Ends a stall, and nothing else."""
        with self.changed:
            self.stalled = set()
            self.changed.notify_all()

    def throttle(self, bytes_per_s):
        self.bytes_per_s = bytes_per_s

    def mend(self):
        """Undoes all of the above."""
        with self.changed:
            self.is_cut, self.cut_at_bytes, self.bytes_per_s = False, None, None
            self.release()

    def listen(self, listener, port):
        with listener, contextlib.suppress(OSError):
            while True:
                near, _ = listener.accept()
                threading.Thread(target=self.answer, args=(near, port), daemon=True).start()

    def answer(self, near, port):
        with near, socket.socket() as far:
            with self.changed:
                self.calls += 1
                if self.is_cut or far.connect_ex((LOOPBACK, port)):
                    return
                self.sockets |= {near, far}
            down = threading.Thread(target=self.carry, args=(far, near, "down"), daemon=True)
            down.start()
            self.carry(near, far, "up")
            down.join()
            with self.changed:
                self.sockets -= {near, far}

    def admit(self, source, size, direction):
        """Waits out a stall. Returns how many bytes may pass, and whether they are the last."""
        with self.changed:
            self.changed.wait_for(lambda: direction not in self.stalled or
                                  source not in self.sockets)
            if source not in self.sockets:
                return 0, False
            limited = direction == "up" and self.cut_at_bytes is not None
            if limited:
                size = min(size, self.cut_at_bytes - self.bytes["up"])
            self.bytes[direction] += size
            return size, limited and self.bytes["up"] == self.cut_at_bytes

    def carry(self, source, sink, direction):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            size = 1
            while size:
                data = source.recv(max(self.bytes_per_s // 20, 1) if self.bytes_per_s else 1 << 16)
                size, last = self.admit(source, len(data), direction)
                sink.sendall(data[:size])
                if last:
                    self.cut()
                elif rate := self.bytes_per_s:
                    time.sleep(size / rate)
        hang_up(source, sink)
