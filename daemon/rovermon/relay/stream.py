"""One source, for one rover or for none: connects, reconnects, and keeps its state and health."""

import asyncio
import math
import random
from collections.abc import Callable
from dataclasses import replace

from rovermon.backoff import Backoff
from rovermon.config.streams import AUTO, SourceSection
from rovermon.geodesy.frames import Frame as CoordinateFrame
from rovermon.records.monitoring import Health
from rovermon.relay.clock import Clock
from rovermon.relay.feed import Feed
from rovermon.relay.health import StreamHealth
from rovermon.relay.journal import Journal
from rovermon.relay.mountpoints import choose_mountpoint
from rovermon.relay.reference import DESCRIPTIONS, Reference
from rovermon_drivers.engine.ephemerides import EPHEMERIS_MESSAGES, Ephemerides
from rovermon_drivers.messages import Message, message_of
from rovermon_drivers.nmea.sentences import Position
from rovermon_drivers.ntrip.client import NtripClient
from rovermon_drivers.ntrip.errors import Fault, NetworkDown, NoPosition, NtripError
from rovermon_drivers.ntrip.sourcetable import Mountpoint
from rovermon_drivers.rtcm.framing import Frame, has_messages
from rovermon_drivers.tasks import first_of, wait_for

_QUIET_S = 5.0  # without a frame, after which a rover's epochs must not count
_NO_OBSERVATIONS = Message(
    "The caster is connected, but no new observations arrive. "
    "The station's receiver, or its link to the caster, has stopped."
)
SUSTAINED_S = 30.0  # of good data, after which a failure starts the back-off afresh


class Stream:
    def __init__(
        self,
        section: SourceSection,
        frame: CoordinateFrame | None,
        journal: Journal,
        clock: Clock,
        reference: Reference,
        position: Callable[[], Position | None],
        forward: Callable[[list[Frame]], None] | None = None,
        ephemerides: Ephemerides | None = None,
    ) -> None:
        self.source, self.rover = journal.source, journal.rover
        self.section, self.caster = section, section.caster
        self.reference = reference
        self.clock = clock
        self.position = position
        self.client = NtripClient(section.endpoint())
        self.health = StreamHealth(self.client.traffic, clock.now_us(), section.interval_s)
        self.last_error: tuple[float, NtripError] | None = None  # outlives the recovery
        self.network: str | None = None
        self.listing: Mountpoint | None = None  # in the sourcetable
        self._failure: NtripError | None = None  # of the last attempt, until an epoch comes
        self._is_up = False  # as the timeline has it
        self._table: list[Mountpoint] = []
        self.active = False
        self.feed = Feed()
        self._frame, self._journal, self._forward = frame, journal, forward
        self._ephemerides = ephemerides
        self._loop = asyncio.get_running_loop()
        self._backoff = Backoff()
        self._may_start_afresh = False  # its back-off: once for each spell of good data
        self._retry_at_s = self._barred_until_s = 0.0
        self._wake = asyncio.Event()
        self._first_frame_s: float | None = None
        self._last_frame_s = self._last_epoch_s = -math.inf

    @property
    def mountpoint(self) -> str:
        return self.client.endpoint.mountpoint

    @property
    def state(self) -> str:
        if not self.active:
            return "paused"
        now_s, first_s = self._loop.time(), self._first_frame_s
        if first_s is not None and first_s <= self._last_epoch_s > now_s - _QUIET_S:
            return "streaming"  # the common case, which thousands of streams are asked each second
        if self._has_stalled(now_s):
            return "stalled"
        if first_s is None or self._is_without_epochs:
            return "retrying" if self._failure else "connecting"
        quiet_s = max(_QUIET_S, self.section.silence_s / 2)
        return "stalled" if self.rover and now_s - self._last_frame_s >= quiet_s else "streaming"

    @property
    def error(self) -> NtripError | None:
        if self.active and self._has_stalled(self._loop.time()):
            return NtripError(Fault.NO_OBSERVATIONS, _NO_OBSERVATIONS)
        return self._failure

    @property
    def is_streaming(self) -> bool:
        return self.state == "streaming"

    async def run(self) -> None:
        """The back-off outlives a call, so that switching sources cannot hammer a caster."""
        self.active = True
        try:
            while True:
                while (
                    wait_s := max(self._retry_at_s, self._barred_until_s) - self._loop.time()
                ) > 0:
                    self._wake.clear()
                    await wait_for(self._wake, wait_s + 0.001)
                self._wake.clear()
                try:
                    await first_of(self._attempt(), self._wake.wait())
                except NtripError as error:
                    self._failed(error)
                finally:
                    self._disconnected()
        finally:
            self.active = False
            self.health.paused()

    def reconnect(self) -> None:
        """At once: the machine has woken, or the rover has its first position."""
        self._retry_at_s = 0.0
        self._wake.set()

    def use_frame(self, frame: CoordinateFrame | None) -> None:
        before, self._frame = self._frame, frame
        if frame != before and self.section.mountpoint == AUTO:
            self.reconnect()

    def retry_within(self, seconds: float) -> None:
        """If it has failed and has no connection now. A caster's Retry-After still holds.

        A caster that has restarted gets its stations back one by one, so the next tries come soon.
        """
        if self._failure and self._first_frame_s is None:
            if self._may_start_afresh:
                self._may_start_afresh = False
                self._backoff.reset()
            self._retry_at_s = self._loop.time() + random.uniform(0, seconds)
            self._wake.set()

    def listed_as(self, listing: Mountpoint) -> None:
        self.listing = listing
        self.health.arrivals.advertised_interval_s = listing.interval_s

    def spend(self, seconds: float) -> bool:
        """Time counts for or against the service only where the service could be judged.

        Returns whether it is streaming.
        """
        if (state := self.state) == "streaming":
            self.health.spend(seconds, streaming=True)
            return True
        error = self.error
        is_excused = isinstance(error, NetworkDown | NoPosition)
        if state not in ("paused", "connecting") and not is_excused:
            self.health.spend(seconds, streaming=False)
        if error and error.kind is Fault.NO_OBSERVATIONS:
            self._note(error)
        return False

    def close_minute(self) -> Health | None:
        return self.health.close_minute(self.source, self.rover, self.clock.now_us())

    async def _attempt(self) -> None:
        if self.section.mountpoint == AUTO:
            self._table = self._table or await self.client.sourcetable()
            p = self.position()
            place = (p.lat_deg, p.lon_deg) if p and p.lat_deg and p.lon_deg else None
            name = choose_mountpoint(self._table, self._frame, place)
            self.client.endpoint = replace(self.client.endpoint, mountpoint=name)
        await self.client.relay(self._gga, self._deliver)

    def _gga(self) -> bytes | None:
        position = self.position()
        return position.as_gga() if position else None

    def _deliver(self, frames: list[Frame]) -> None:
        if has_messages(frames):
            self._arrived()
        if self._forward:
            self._forward(frames)
            # Behind the rover's writer in the loop's queue: the relay waits for nothing.
            self._loop.call_soon(self._inspect, frames)
        else:
            self._inspect(frames)

    def _inspect(self, frames: list[Frame]) -> None:
        is_new = self.health.observe(frames, self.clock.now_us())
        if is_new or (self.section.ephemerides_only and has_messages(frames)):
            self._served()
        is_heard = self.feed.is_heard(Frame)
        for frame in frames:
            if (number := frame.number) in DESCRIPTIONS:
                self.reference.take(frame)
            elif number in EPHEMERIS_MESSAGES and self._ephemerides is not None:
                self._ephemerides.take(frame)
            if is_heard:
                self.feed.publish(frame)

    def _arrived(self) -> None:
        self._last_frame_s = self._loop.time()
        if self._first_frame_s is None:
            self._first_frame_s = self._last_frame_s
            self.reference.reconnected()
            self.health.signals.forget()

    def _served(self) -> None:
        self._last_epoch_s, self._failure = self._loop.time(), None
        if not self._is_up:
            self._is_up, origin = True, self.mountpoint or self.client.endpoint.caster
            self._journal.event(
                "stream_up", Message("Corrections arrive from {mountpoint}.", mountpoint=origin)
            )

    @property
    def _is_without_epochs(self) -> bool:
        """This connection has brought frames, and no new epoch among them."""
        return self._first_frame_s is not None and self._last_epoch_s < self._first_frame_s

    def _has_stalled(self, now_s: float) -> bool:
        if self._first_frame_s is None:
            return False
        if self._failure and self._failure.kind is Fault.NO_OBSERVATIONS:
            return True  # a new connection is no new epoch
        patience_s = max(self.health.stalled_after_s, self.section.silence_s)
        return now_s - max(self._last_epoch_s, self._first_frame_s) >= patience_s

    def _failed(self, error: NtripError) -> None:
        if isinstance(error, NoPosition) and not self.rover:  # no receiver will bring one
            error = NtripError(error.kind, Message("The caster sends nothing on this mountpoint."))
        elif error.kind is Fault.SILENT and self._is_without_epochs:
            error = NtripError(Fault.NO_OBSERVATIONS, _NO_OBSERVATIONS)  # only a rare 1005 came
        now_s = self._loop.time()
        self._disconnected()
        self._note(error)
        self._failure = error
        self._retry_at_s = now_s + self._backoff.next_s()
        self._barred_until_s = now_s + error.retry_after_s

    def _note(self, error: NtripError) -> None:
        if self._is_up or self.last_error is None or str(self.last_error[1]) != str(error):
            self._journal.event("stream_down", message_of(error))
        self._is_up, self.last_error = False, (self._loop.time(), error)

    def _disconnected(self) -> None:
        first_s, self._first_frame_s = self._first_frame_s, None
        if first_s is not None and self._last_epoch_s - first_s >= SUSTAINED_S:
            self._may_start_afresh = True
            self._backoff.reset()
