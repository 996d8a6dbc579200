# SPDX-License-Identifier: GPL-2.0-or-later
"""A store opened with bare LMDB, as a program other than ours might."""

import contextlib
import ctypes
import zlib

LMDB = ctypes.CDLL("liblmdb.so.0")
READ_ONLY = 0x20000


class Value(ctypes.Structure):
    _fields_ = [("size", ctypes.c_size_t), ("data", ctypes.c_char_p)]


def call(name, *arguments):
    if result := getattr(LMDB, f"mdb_{name}")(*arguments):
        raise AssertionError(f"mdb_{name} gave {result}")


@contextlib.contextmanager
def transaction(folder, flags=READ_ONLY):
    environment, handle = ctypes.c_void_p(), ctypes.c_void_p()
    call("env_create", ctypes.byref(environment))
    try:
        call("env_set_maxdbs", environment, 1)
        call("env_open", environment, bytes(folder), flags, 0o644)
        call("txn_begin", environment, None, flags, ctypes.byref(handle))
        yield handle
        call("txn_commit", handle)
    finally:
        LMDB.mdb_env_close(environment)


def put_record(folder, table, key, body):
    """With the checksum that docs/store.md describes."""
    record, number = zlib.crc32(key + body).to_bytes(4, "big") + body, ctypes.c_uint()
    with transaction(folder, 0) as handle:
        call("dbi_open", handle, table.encode(), 0, ctypes.byref(number))
        call("put", handle, number, ctypes.byref(Value(len(key), key)),
             ctypes.byref(Value(len(record), record)), 0)
