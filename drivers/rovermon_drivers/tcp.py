"""Opening and dropping TCP connections, for casters and receivers alike."""

import asyncio
import errno
import ipaddress
import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

from rovermon_drivers.messages import Message, term
from rovermon_drivers.threads import in_thread

# As Linux words them. Windows has no text for a socket's errors that is short or can be translated.
_REASONS: dict[int | None, str] = {
    errno.ECONNREFUSED: "connection refused",
    errno.ECONNRESET: "connection reset by peer",
    errno.ENETUNREACH: "network is unreachable",
    errno.EADDRINUSE: "address already in use",
}


class Reader(asyncio.StreamReader):
    """It can also push what arrives, which spares a turn of the loop and the waking of a task."""

    _take: Callable[[bytes], None] | None = None
    _failure: Exception | None = None

    async def push_to(self, take: Callable[[bytes], None]) -> None:
        """Until the connection ends, by a close or a reset. Raises only what `take` raises."""
        try:
            while data := await self._whatever_waits():
                take(data)
                self._take = take
        finally:
            self._take = None
        if self._failure:
            raise self._failure

    def feed_data(self, data: bytes) -> None:  # type: ignore[override]
        if self._take is None:
            return super().feed_data(data)
        try:
            self._take(data)
        except Exception as error:
            self._take, self._failure = None, error
            self.set_exception(ConnectionAbortedError())  # which ends the reading

    async def _whatever_waits(self) -> bytes:
        with suppress(OSError):
            return await self.read(sys.maxsize)
        return b""


Streams = tuple[Reader, asyncio.StreamWriter]


async def connect(host: str, port: int, timeout_s: float) -> Streams:
    """Connect to the first address of `host` that answers. Raises OSError."""
    addresses = await _resolve(host, timeout_s)
    failure = OSError("no address")
    for address in addresses:
        try:
            # Shared out, so that a dead IPv6 route leaves time for IPv4.
            async with asyncio.timeout(timeout_s / min(len(addresses), 2)):
                return await _open(address, port)
        except OSError as error:
            failure = error
    raise failure


async def _open(address: str, port: int) -> Streams:
    loop, reader = asyncio.get_running_loop(), Reader()
    protocol = asyncio.StreamReaderProtocol(reader)
    transport, _ = await loop.create_connection(lambda: protocol, address, port)
    return reader, asyncio.StreamWriter(transport, protocol, reader, loop)


async def _resolve(host: str, timeout_s: float) -> list[str]:
    with suppress(ValueError):
        return [str(ipaddress.ip_address(host))]
    try:
        async with asyncio.timeout(timeout_s):
            found = await in_thread(lambda: socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM))
    except (UnicodeError, TimeoutError) as error:
        raise socket.gaierror(host) from error
    return [str(address[0]) for *_, address in found]


def send_at_once(accepted: asyncio.StreamWriter) -> None:
    """asyncio turns Nagle's algorithm off by itself, but not for a server's sockets on Windows."""
    with suppress(OSError):  # the client may have left already
        accepted.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def reason(error: BaseException) -> Message:
    """An operating system error in a few words."""
    if isinstance(error, socket.gaierror):
        return Message("the name was not found")
    if isinstance(error, TimeoutError):
        return Message("no answer in time")
    if isinstance(error, OSError) and error.errno in _REASONS:
        return term(_REASONS[error.errno])
    if isinstance(error, OSError) and error.errno and os.name == "posix":
        return term(os.strerror(error.errno).lower())
    return term(str(error) or type(error).__name__)
