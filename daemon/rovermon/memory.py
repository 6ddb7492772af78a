"""Gives freed memory back to the system.

glibc keeps the holes that SQLite's pages and the sockets' buffers leave in its heaps, so a daemon
whose use is level would still grow by several MiB an hour.
"""

import asyncio
import ctypes
import sys

_EVERY_S = 60.0
_malloc_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def trim() -> None:
    if _malloc_trim:
        _malloc_trim(ctypes.c_size_t(0))


async def keep_trimming() -> None:
    while await asyncio.sleep(_EVERY_S, True):
        trim()
