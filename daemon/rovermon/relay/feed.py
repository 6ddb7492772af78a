"""The one way in which a feature hears of what passes through the relay."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

E = TypeVar("E")


class Received(NamedTuple):
    """Bytes from a receiver, as they came."""

    data: bytes


class Feed:
    """A rover's gives `Reading` and `Received`. A stream's gives `Frame`, once it is relayed.

    Listeners run on the relay's loop, so they must not wait or take long.
    """

    def __init__(self) -> None:
        self._listeners: dict[type, list[Callable[[Any], None]]] = {}

    @contextmanager
    def subscribe(self, kind: type[E], listener: Callable[[E], None]) -> Iterator[None]:
        listeners = self._listeners.setdefault(kind, [])
        listeners.append(listener)
        try:
            yield
        finally:
            listeners.remove(listener)

    def is_heard(self, kind: type) -> bool:
        return bool(self._listeners.get(kind))

    def publish(self, event: object) -> None:
        for listener in self._listeners.get(type(event), ()):
            listener(event)
