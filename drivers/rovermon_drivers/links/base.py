"""What every link offers."""

from typing import Protocol


class LinkError(Exception):
    """The link is down. The message names the cause and the remedy."""


class Link(Protocol):
    """Any call may hang, so callers set deadlines. None of them blocks the event loop."""

    async def read(self) -> bytes:
        """At least one byte. Raises OSError once the link is gone."""

    async def write(self, data: bytes) -> None:
        """Return when the system has taken all of `data`. Raises OSError."""

    async def close(self) -> None:
        """Release the handle. The release goes on even if this call is cancelled."""
