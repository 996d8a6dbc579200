# SPDX-License-Identifier: GPL-2.0-or-later
"""A serial printer, played by a pseudo-terminal."""

import contextlib
import os
import pty

from harness.process import wait_until


class Printer(contextlib.ExitStack):
    """Is plugged in at the path until it is closed."""

    def __init__(self, path):
        super().__init__()
        self.paper = b""
        self.head, self.port = pty.openpty()
        self.callback(os.close, self.head)
        self.callback(os.close, self.port)
        os.set_blocking(self.head, False)
        os.fchmod(self.port, 0o666)
        path.symlink_to(os.ttyname(self.port))
        self.callback(path.unlink)

    def read(self):
        with contextlib.suppress(BlockingIOError):
            while True:
                self.paper += os.read(self.head, 4096)
        return self.paper

    def wait_for(self, text):
        return wait_until(f"{text} to be printed", self.read, lambda paper: text in paper)
