"""The `station:` link. Like a receiver's, it takes corrections and gives NMEA."""

import asyncio
import math
from collections.abc import Iterator
from dataclasses import replace

from rovermon.backoff import Backoff
from rovermon.config.streams import RoverSection
from rovermon.relay.connection import Receiver
from rovermon.relay.journal import Journal
from rovermon.relay.software.resources import Resources
from rovermon_drivers.engine.epochs import EpochAssembler, RawEpoch, Station
from rovermon_drivers.engine.gpstime import utc_us
from rovermon_drivers.engine.jobs import Mode, Solved, Unsolved
from rovermon_drivers.engine.nmea import sentences
from rovermon_drivers.engine.pairing import Pair, Pairing
from rovermon_drivers.engine.pool import Session
from rovermon_drivers.engine.process import NOT_INSTALLED, EngineError, is_installed
from rovermon_drivers.messages import Message, joined, message_of
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.tasks import wait_for

_SAME_PLACE_M = 0.1
_SAME_OBSERVATIONS_M = 0.02  # between the solution and the base
_DESCRIBED_WITHIN_MS = 12_000  # stations send their position about every 10 s
_SILENT_S, _LAPSE_S = 2.5, 5.0
_LOOK_AGAIN_S = 0.5

NO_EPHEMERIDES = Message(
    "There are no ephemerides for these observations. "
    "Set `ephemerides` to a source that sends them, or to a RINEX navigation file of the day."
)


class StationLink:
    baud = None
    is_overloaded = False

    def __init__(
        self, section: RoverSection, journal: Journal, receiver: Receiver, resources: Resources
    ) -> None:
        assert section.station
        self.is_open = is_installed()
        self.write_error: Message | None = None  # why the corrections are refused
        self.lapses = 0  # of the station or the engine
        self.station = Station()  # as it was at the last solution
        self._source, self._section, self._journal = section.station, section, journal
        self._receiver, self._resources = receiver, resources
        self._loop = asyncio.get_running_loop()
        self._pairing, self._corrections = Pairing(), EpochAssembler()
        self._session: Session | None = None
        self._news = asyncio.Event()
        self._trouble: Message | None = None
        self._observed_s = self._idle_s = -math.inf
        self._first_ms: int | None = None

    @property
    def dropped_epochs(self) -> int:
        return self._pairing.dropped_epochs

    @property
    def error(self) -> Message | None:
        if not self.is_open:
            return NOT_INSTALLED
        if self._loop.time() - self._observed_s < _SILENT_S:
            return self._trouble or Message("The RTK engine is behind the observations.")
        failure = self._resources.station(self._source).stream.error
        silent = Message("No observations come from the station {source}.", source=self._source)
        return joined([silent, message_of(failure) if failure else None])

    @property
    def height_m(self) -> float:
        """Of the antenna above the point that is reported. A configured one comes off later."""
        section = self._section
        is_configured = (section.antenna_height_m, section.slant_height_m) != (None, None)
        return 0.0 if is_configured else self.station.antenna_height_m or 0.0

    def cautions(self) -> Iterator[Message]:
        """What the present results must be read with."""
        own, base, antex = self.station, self._corrections.station, self._section.antex
        if base.ecef_m is None:
            return
        if antex is None:
            yield Message("With no ANTEX file, heights carry the difference of the two antennas.")
        elif self._resources.antennas(antex, own, base) is None:
            yield Message(
                "The ANTEX file lacks the station's antenna ({own}) or the base's ({base}), "
                "so heights carry their difference.",
                own=own.antenna or Message("not named"),
                base=base.antenna or Message("not named"),
            )
        if own.ecef_m and base.physical_m and math.dist(own.ecef_m, base.physical_m) < 1:
            yield Message("The virtual base is made from this very station, which flatters it.")

    def send(self, frames: list[Frame]) -> None:
        for frame in frames:
            for epoch in self._corrections.feed(frame):
                self._pairing.add_base(epoch)
                self._news.set()
        if not self.write_error:
            self._receiver.sent(b"".join(frame.data for frame in frames))

    def forget_corrections(self) -> None:
        """And the ambiguities, so that the next fix is a new one."""
        self._pairing.forget_base()
        self._corrections, self.write_error = EpochAssembler(), None
        self._end_session()

    def reopen(self) -> None:
        self._end_session()

    async def run(self) -> None:
        if not self.is_open:
            self._journal.event("link_down", NOT_INSTALLED)
            await asyncio.Event().wait()
        backoff = Backoff()
        try:
            with self._resources.station(self._source).feed.subscribe(RawEpoch, self._observed):
                await self._resources.files_read.wait()
                while True:
                    try:
                        await self._solve(await self._next_pair())
                        backoff.reset()
                    except EngineError as error:
                        # If this rover's data is the cause, the others must not pay each second.
                        self._trouble, self.lapses = message_of(error), self.lapses + 1
                        await asyncio.sleep(backoff.next_s())
        finally:
            self._end_session()

    def _observed(self, epoch: RawEpoch) -> None:
        self.lapses += self._loop.time() - self._observed_s > _LAPSE_S
        self._observed_s = self._loop.time()
        self._pairing.add_rover(epoch, self._observed_s)
        self._news.set()

    async def _next_pair(self) -> Pair:
        while (pair := self._pairing.take(self._loop.time())) is None:
            self._news.clear()
            if self._pairing.is_waiting:
                await wait_for(self._news, _LOOK_AGAIN_S)
            else:
                await self._news.wait()
            self._idle_s = self._loop.time()
        # An engine that cannot keep up would add its own delay to the time to fix.
        self.lapses += self._loop.time() - self._idle_s > _LAPSE_S
        return pair

    async def _solve(self, pair: Pair) -> None:
        engine = self._resources.engine
        if (near_ms := engine.ephemerides.near_ms) is None:
            return self._complain(self._lacking_ephemerides())
        time_ms, own = pair.rover.time_ms(near_ms), pair.rover.station
        base = pair.base.station if pair.base else Station()
        if own.ecef_m and _is_at(base, own.ecef_m, _SAME_PLACE_M):
            self._refuse()
        if self.write_error or self._awaits_height(own, time_ms):
            pair = Pair(pair.rover, None)
        session = self._session = self._session or engine.session(Mode.KINEMATIC)
        antennas = self._resources.antennas(self._section.antex, own, base)
        result = await session.solve(pair, time_ms, antennas)
        if isinstance(result, Unsolved):
            return self._complain(self._why(result))
        self._trouble, self.station = None, own
        if result.solution.is_rtk and session is not self._session:
            return None  # it is of corrections that have been forgotten meanwhile
        if result.solution.is_rtk and _is_at(base, result.ecef_m, _SAME_OBSERVATIONS_M):
            return self._refuse()
        return self._report(result, time_ms, base)

    def _report(self, result: Solved, time_ms: int, base: Station) -> None:
        ground = replace(result, ellipsoidal_height_m=result.ellipsoidal_height_m - self.height_m)
        self._receiver.received(sentences(ground, utc_us(time_ms), base.station_id))

    def _awaits_height(self, own: Station, time_ms: int) -> bool:
        """A fix before the station's first 1006 would be off by its antenna height."""
        self._first_ms = self._first_ms or time_ms
        return own.ecef_m is None and 0 <= time_ms - self._first_ms < _DESCRIBED_WITHIN_MS

    def _why(self, result: Unsolved) -> Message:
        if result.with_orbits < min(result.observed, 5):
            return self._lacking_ephemerides()
        if result.observed < 5:
            return Message(
                "The station gives too few usable satellites. "
                "The engine needs five, in MSM4 to MSM7, 1004 or 1012."
            )
        return Message(
            "The station's observations give no position. Check that the ephemerides are "
            "of their day."
        )

    def _lacking_ephemerides(self) -> Message:
        return joined([NO_EPHEMERIDES, *self._resources.file_errors.values()])

    def _complain(self, trouble: Message) -> None:
        self.lapses += 1
        if trouble != self._trouble:
            self._trouble = trouble
            self._journal.event("link_mute", trouble)

    def _refuse(self) -> None:
        if self.write_error is None:
            self.write_error = Message(
                "The base is the station {source} itself. A zero baseline would show no error "
                "whatever the service did, so it is refused. Use another service or station.",
                source=self._source,
            )
            self._journal.event("zero_baseline", self.write_error)

    def _end_session(self) -> None:
        if self._session:
            self._session.close()
        self._session = None


def _is_at(base: Station, ecef_m: tuple[float, float, float], within_m: float) -> bool:
    """A virtual station is no zero baseline, unless it stands on the real one behind it."""
    if base.ecef_m is None or math.dist(base.ecef_m, ecef_m) >= within_m:
        return False
    if base.physical_m is None:
        return not base.virtual
    return math.dist(base.physical_m, base.ecef_m) < _SAME_PLACE_M
