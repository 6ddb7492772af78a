"""Takes corrections from one mountpoint. When to try again is the caller's decision."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from rovermon_drivers.messages import Message
from rovermon_drivers.ntrip import diagnosis
from rovermon_drivers.ntrip.connection import Connection, Traffic, request
from rovermon_drivers.ntrip.errors import Fault, NoPosition, NoReply, NtripError
from rovermon_drivers.ntrip.request import Endpoint
from rovermon_drivers.ntrip.sourcetable import Mountpoint
from rovermon_drivers.ntrip.transport import BadCertificate, reach
from rovermon_drivers.rtcm.framing import Frame, Framer, has_messages
from rovermon_drivers.tasks import first_of, wait_for

FIRST_FRAME_S = 30.0  # a network may take this long to make a virtual station
GGA_INTERVAL_S = 5.0
SOURCETABLE_TIMEOUT_S = 30.0

GgaSource = Callable[[], bytes | None]
Deliver = Callable[[list[Frame]], None]


class _Progress:
    """What one connection has brought, and by when it must bring a frame."""

    def __init__(self, silence_s: float) -> None:
        self.streamed = self.rubbish = self.closed = False
        self._silence_s = silence_s
        self._now_s = asyncio.get_running_loop().time
        self.due_s = self._now_s() + max(FIRST_FRAME_S, silence_s)

    def note(self, data: bytes, frames: list[Frame]) -> None:
        self.rubbish = not frames and not data.isspace()
        if has_messages(frames):
            self.streamed = True
            self.due_s = self._now_s() + self._silence_s
        elif self.rubbish:  # it has begun to send, so it is no longer getting ready
            self.due_s = min(self.due_s, self._now_s() + self._silence_s)

    async def overdue(self) -> None:
        """Moving a timer for every frame would be a tenth of a stream's cost."""
        while (left_s := self.due_s - self._now_s()) > 0:
            await asyncio.sleep(min(left_s + 0.001, self._silence_s))


class NtripClient:
    """Learns over its attempts which protocol version the caster takes."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.traffic = Traffic()
        self._version = 2
        self._table: list[Mountpoint] | None = None
        self._wants_tls: bool | None = None

    async def relay(self, gga: GgaSource, deliver: Deliver) -> None:
        """Pass on frames for as long as one connection lasts. Always ends in NtripError."""
        if self.endpoint.is_plain:
            async with request(self.endpoint, self._version, self.traffic) as connection:
                progress = _Progress(self.endpoint.silence_s)
                await first_of(self._pass_on(connection, progress, deliver), progress.overdue())
            raise _plain_ended(self.endpoint, progress)
        try:
            async with request(self.endpoint, self._version, self.traffic, gga()) as connection:
                progress = _Progress(self.endpoint.silence_s)
                await first_of(
                    self._download(connection, progress, gga, deliver),
                    _upload(connection, progress, gga),
                    _give_up(connection, progress, gga),
                )
        except NoReply:
            self._version = 3 - self._version
            await self._rule_out_tls()
            raise
        # The mountpoint was refused, which is also how some casters refuse a version.
        self._version = 3 - self._version
        raise diagnosis.missing_mountpoint(self.endpoint.mountpoint, await self.known_table())

    async def sourcetable(self) -> list[Mountpoint]:
        if self.endpoint.is_plain:
            raise NtripError(Fault.PROTOCOL, Message("A plain TCP source has no sourcetable."))
        try:
            async with asyncio.timeout(SOURCETABLE_TIMEOUT_S):
                try:
                    return await self._fetch_table(version=2)
                except NoReply:
                    return await self._fetch_table(version=1)
        except NoReply:
            await self._rule_out_tls()
            raise
        except TimeoutError:
            message = Message(
                "The caster sent no whole sourcetable in time. Try again on a better signal."
            )
            raise NtripError(Fault.SILENT, message) from None

    async def known_table(self) -> list[Mountpoint]:
        """The sourcetable, or nothing. Asked for once: casters ban clients that keep asking."""
        if self._table is None:
            self._table = []
            with suppress(NtripError):
                self._table = await self.sourcetable()
        return self._table

    async def _download(
        self, connection: Connection, progress: _Progress, gga: GgaSource, deliver: Deliver
    ) -> None:
        """Returns only if the mountpoint was refused."""
        if await self._accept(connection, progress):
            await self._pass_on(connection, progress, deliver)
            raise _closed(progress.streamed, gga)

    async def _pass_on(self, connection: Connection, progress: _Progress, deliver: Deliver) -> None:
        framer, earlier_errors = Framer(), self.traffic.crc_errors

        def take(data: bytes) -> None:
            if frames := framer.feed(data):
                deliver(frames)
            self.traffic.crc_errors = earlier_errors + framer.crc_errors
            progress.note(data, frames)

        await connection.push_to(take)
        if frames := framer.finish():
            deliver(frames)
        progress.closed = True

    async def _accept(self, connection: Connection, progress: _Progress) -> bool:
        head, body = await connection.head()
        self._wants_tls = False if head.status == 200 else self._wants_tls
        if diagnosis.is_sourcetable(head, body):
            progress.due_s = math.inf
            with suppress(TimeoutError):
                self._table = self._table or []
                async with asyncio.timeout(SOURCETABLE_TIMEOUT_S):
                    self._table = await connection.sourcetable()
            return False
        if error := diagnosis.refusal(head, body):
            raise error
        return head.status == 200

    async def _fetch_table(self, version: int) -> list[Mountpoint]:
        endpoint = replace(self.endpoint, mountpoint="")
        async with request(endpoint, version, self.traffic) as connection:
            head, body = await connection.head()
            if diagnosis.is_sourcetable(head, body):
                return await connection.sourcetable()
            raise diagnosis.refusal(head, body) or NoReply(
                Message(
                    "The caster gives no sourcetable. Ask its operator for the mountpoint's name."
                )
            )

    async def _rule_out_tls(self) -> None:
        """A TLS port drops a plain request without a word, so try one handshake to find out."""
        if self._wants_tls is None and not self.endpoint.tls:
            try:
                _, writer = await reach(replace(self.endpoint, tls=True), handshake_s=3.0)
            except NtripError as error:
                self._wants_tls = isinstance(error, BadCertificate)
            else:
                writer.transport.abort()
                self._wants_tls = True
        if self._wants_tls:
            self._wants_tls = None
            raise NtripError(
                Fault.TLS,
                Message("{caster} expects TLS. Set tls = true.", caster=self.endpoint.caster),
            )


async def _upload(connection: Connection, progress: _Progress, gga: GgaSource) -> None:
    # Some casters discard what comes with the request; others answer only after a GGA.
    await wait_for(connection.answered, 1.0)
    while True:
        sentence = gga()
        if sentence:
            connection.send(sentence)
        await asyncio.sleep(GGA_INTERVAL_S if sentence or progress.streamed else 0.1)


async def _give_up(connection: Connection, progress: _Progress, gga: GgaSource) -> None:
    await progress.overdue()
    raise _silent(progress, gga) if connection.answered.is_set() else _unanswered(gga)


def _unanswered(gga: GgaSource) -> NtripError:
    if gga() is None:
        return NoPosition(Fault.SILENT)
    message = Message(
        "The caster took the connection but did not answer. Check the port and the signal."
    )
    return NoReply(message, Fault.SILENT)


def _silent(progress: _Progress, gga: GgaSource) -> NtripError:
    if progress.rubbish and not progress.streamed:
        message = Message("The caster sends data that is not RTCM 3. Choose an RTCM 3 mountpoint.")
    elif progress.streamed:
        message = Message("The corrections stopped. Check the mobile signal.")
    elif gga() is None:
        return NoPosition(Fault.SILENT)
    else:
        message = Message(
            "The caster accepted the login but sends no corrections. "
            "The rover may be outside the network, or the service may be down."
        )
    return NtripError(Fault.SILENT, message)


def _closed(streamed: bool, gga: GgaSource) -> NtripError:
    if streamed:
        message = Message("The caster closed the connection. Check the mobile signal.")
    elif gga() is None:
        return NoPosition(Fault.CLOSED)
    else:
        message = Message(
            "The caster accepted the login and closed at once. "
            "The account may be in use elsewhere, or the rover may be outside the network."
        )
    return NtripError(Fault.CLOSED, message)


def _plain_ended(endpoint: Endpoint, progress: _Progress) -> NtripError:
    if progress.rubbish and not progress.streamed:
        message = Message(
            "{base} sends data that is not RTCM 3. Set the base to send RTCM 3 on this port.",
            base=endpoint.caster,
        )
    elif progress.streamed:
        message = Message(
            "The corrections from {base} stopped. Check the base and the network to it.",
            base=endpoint.caster,
        )
    else:
        message = Message(
            "{base} took the connection but sent no corrections. "
            'Check that the base has started. If it is a caster, remove protocol = "tcp".',
            base=endpoint.caster,
        )
    return NtripError(Fault.CLOSED if progress.closed else Fault.SILENT, message)
