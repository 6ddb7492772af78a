"""Runs the daemon's queries and reports away from the relay.

A short one goes to a thread. A long one goes to another process, because in a thread its garbage
collections would stop the relay for 50 ms at a time.
"""

import asyncio
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from rovermon.errors import CannotFinish
from rovermon.memory import trim
from rovermon.store.database import Database, open_store
from rovermon_drivers.messages import Message

T = TypeVar("T")

_WORKERS = 2  # so that no number of browsers can take the machine from the relay
# How long a process waits for more work. A page of charts asks again within the first.
_QUERIES_LINGER_S, _FILES_LINGER_S = 90.0, 2.0


class Readers:
    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._threads = ThreadPoolExecutor(_WORKERS, "reader")
        self._queries = _Processes(_WORKERS, _QUERIES_LINGER_S)
        self._files = _Processes(1, _FILES_LINGER_S)

    async def short(self, work: Callable[[Database], T]) -> T:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, _with_store, self._data_dir, work)

    async def long(self, work: Callable[..., T], *args: object) -> T:
        """Calls `work(db, *args)`. It must be a module's own function, to be pickled."""
        return await self._queries.run(_then_trimming, self._data_dir, work, *args)

    async def apart(self, work: Callable[..., T], *args: object) -> T:
        """As `long`, in a process that then ends: the libraries that make files take 50 MiB."""
        return await self._files.run(_with_store, self._data_dir, work, *args)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in multiprocessing.active_children():
            process.terminate()
        self._queries.end(wait=True)
        self._files.end(wait=True)


class _Processes:
    """A pool that is there only while it has work, and for a while after."""

    def __init__(self, most: int, linger_s: float) -> None:
        self._most, self._linger_s = most, linger_s
        self._pool: ProcessPoolExecutor | None = None
        self._ending: asyncio.TimerHandle | None = None
        self._running = 0

    async def run(self, work: Callable[..., T], *args: object) -> T:
        loop, context = asyncio.get_running_loop(), multiprocessing.get_context("spawn")
        if self._ending:
            self._ending.cancel()
        self._pool = self._pool or ProcessPoolExecutor(self._most, context, _stand_back)
        self._running += 1
        try:
            return await loop.run_in_executor(self._pool, work, *args)
        except BrokenExecutor:
            self._pool = None
            raise CannotFinish(
                Message("The report was stopped, perhaps for lack of memory.")
            ) from None
        finally:
            self._running -= 1
            if not self._running:
                self._ending = loop.call_later(self._linger_s, self.end)

    def end(self, wait: bool = False) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown(wait, cancel_futures=True)


def _with_store(data_dir: Path, work: Callable[..., T], *args: object) -> T:
    with open_store(data_dir) as db:
        return work(db, *args)


def _then_trimming(data_dir: Path, work: Callable[..., T], *args: object) -> T:
    found = _with_store(data_dir, work, *args)
    trim()
    return found


def _stand_back() -> None:
    """The daemon comes first, takes Ctrl-C for both, and is not outlived."""

    def follow_the_daemon() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    if sys.platform != "win32":
        os.nice(10)
    gc.set_threshold(50_000)  # collections took a third of the time of a long job's verdict
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_the_daemon, daemon=True).start()
