"""Keeps the garbage collector out of work that makes many objects and no garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """Its passes over a long job would take a third of the time of the verdict."""
    if not gc.isenabled():  # whoever paused it will end the pause
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
