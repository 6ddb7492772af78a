"""One request to a caster, and its reply."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

from rovermon_drivers import tcp
from rovermon_drivers.messages import Message
from rovermon_drivers.ntrip.errors import Fault, NoReply, NtripError
from rovermon_drivers.ntrip.request import Endpoint, stream_request
from rovermon_drivers.ntrip.response import Head, ResponseReader
from rovermon_drivers.ntrip.sourcetable import MAX_SOURCETABLE_BYTES, Mountpoint, parse_sourcetable
from rovermon_drivers.ntrip.transport import reach

_SNIFF_BYTES = 5  # enough to tell a page or a sourcetable; shorter than any RTCM frame
_MAX_UNSENT_BYTES = 4096


@dataclass
class Traffic:
    """Running totals over all of a client's connections."""

    received_bytes: int = 0
    sent_bytes: int = 0
    crc_errors: int = 0


class Connection:
    def __init__(self, streams: tcp.Streams, traffic: Traffic, response: ResponseReader) -> None:
        self.answered = asyncio.Event()
        self._reader, self._writer = streams
        self._traffic = traffic
        self._response = response
        self._body = b""

    def send(self, data: bytes) -> None:
        """Never waits. A caster that has stopped reading gets nothing more."""
        transport = self._writer.transport
        if not transport.is_closing() and transport.get_write_buffer_size() < _MAX_UNSENT_BYTES:
            self._writer.write(data)
            self._traffic.sent_bytes += len(data)

    async def read(self) -> bytes:
        """The next piece of the body; empty at its end."""
        while not self._body and await self._receive():
            pass
        body, self._body = self._body, b""
        return body

    async def push_to(self, take: Callable[[bytes], None]) -> None:
        """The rest of the body, piece by piece as it arrives."""
        response, traffic = self._response, self._traffic

        def arrived(data: bytes) -> None:
            traffic.received_bytes += len(data)
            if body := response.feed(data):
                take(body)
            if response.ended:
                self.close()

        if first := await self.read():
            take(first)
            if not response.ended:
                await self._reader.push_to(arrived)

    async def head(self) -> tuple[Head, bytes]:
        """The head, and for a 200 the first bytes of the body, which `read` will repeat."""
        response = self._response
        while response.head is None or (
            response.head.status == 200 and len(self._body) < _SNIFF_BYTES
        ):
            if not await self._receive():
                response.finish()
                break
        if response.head is None:
            raise NoReply(
                Message("The caster closed the connection without a reply. Check the port.")
            )
        return response.head, self._body

    async def sourcetable(self) -> list[Mountpoint]:
        table = bytearray()
        while data := await self.read():
            table += data
            if len(table) > MAX_SOURCETABLE_BYTES:
                raise NtripError(
                    Fault.PROTOCOL,
                    Message(
                        "The sourcetable is longer than {limit_mb} MB. "
                        "Check that the host and port are the caster's.",
                        limit_mb=MAX_SOURCETABLE_BYTES >> 20,
                    ),
                )
            if b"ENDSOURCETABLE" in table[-len(data) - 16 :]:
                break
        return parse_sourcetable(bytes(table))

    def close(self) -> None:
        self._writer.transport.abort()

    async def _receive(self) -> bool:
        try:
            data = b"" if self._response.ended else await self._reader.read(65536)
        except OSError:
            return False  # a reset is a close like any other
        self._traffic.received_bytes += len(data)
        self._body += self._response.feed(data)
        if self._response.answered:
            self.answered.set()
        return bool(data)


@asynccontextmanager
async def request(
    endpoint: Endpoint, version: int, traffic: Traffic, gga: bytes | None = None
) -> AsyncIterator[Connection]:
    response = ResponseReader(headless=endpoint.is_plain)
    connection = Connection(await reach(endpoint), traffic, response)
    try:
        if not endpoint.is_plain:
            connection.send(stream_request(endpoint, version, gga))
        yield connection
    finally:
        connection.close()
