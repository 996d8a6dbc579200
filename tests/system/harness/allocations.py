# SPDX-License-Identifier: GPL-2.0-or-later
"""Counts the allocations of a running, unchanged program in the guest, with uprobes on libc."""

import contextlib
import ctypes
import re
from pathlib import Path

from harness.process import run

TRACING = Path("/sys/kernel/debug/tracing")
FUNCTIONS = ("malloc", "calloc", "realloc", "memalign", "posix_memalign")


def probe_places():
    """Every program has the same libc as this one."""
    base, path = re.search(r"^(\w+)-\w+ \S+ 0+ .* (\S+/libc\.so\.6)$",
                           Path("/proc/self/maps").read_text(), re.MULTILINE).groups()
    for name in FUNCTIONS:
        address = ctypes.cast(getattr(ctypes.CDLL(path), name), ctypes.c_void_p).value
        yield name, f"{path}:{address - int(base, 16):#x}"


class AllocationCounter(contextlib.AbstractContextManager):
    def __init__(self, pid):
        (TRACING / "uprobe_events").write_text(
            "".join(f"p:allocation/{name} {place}\n" for name, place in probe_places()))
        (TRACING / "trace").write_text("")
        (TRACING / "events/allocation/filter").write_text(f"common_pid == {pid}")
        (TRACING / "events/allocation/enable").write_text("1")

    @staticmethod
    def count():
        return int(re.search(r"entries-written: \d+/(\d+)",
                             run("head", TRACING / "trace").stdout)[1])

    def __exit__(self, *exception):
        (TRACING / "events/allocation/enable").write_text("0")
        (TRACING / "uprobe_events").write_text("")
