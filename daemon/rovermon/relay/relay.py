"""All the rovers and streams of one machine, and the once-a-second round that keeps them."""

import asyncio
import math
import sqlite3
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress

from rovermon.config.model import Config
from rovermon.geodesy.grids import Grid
from rovermon.marks.known import find_mark, mark_grids
from rovermon.records.monitoring import Health, Member
from rovermon.records.survey import Mark
from rovermon.relay.clock import Clock
from rovermon.relay.fallback import Fallback
from rovermon.relay.journal import Journal
from rovermon.relay.recorder import Recorder
from rovermon.relay.rover import Rover
from rovermon.relay.software.resources import Resources
from rovermon.relay.software.rover import SoftwareRover
from rovermon.relay.stream import Stream
from rovermon.relay.team import Team
from rovermon.relay.watch import Watches
from rovermon.store import tables
from rovermon.store.database import Database
from rovermon.store.writer import Writer
from rovermon.times import DAY_US, MINUTE_US, local_midnight_us
from rovermon_drivers.engine.ephemerides import Ephemerides
from rovermon_drivers.messages import Message

TICK_S = 1.0
SLEPT_S = 10.0  # a round this late means that the machine was suspended
REFRESH_S = 5.0
SAMPLE_EVERY_S = 10.0
SAMPLES_A_SECOND = 10  # the budget: beyond 100 streams, each has its turn less often
_RETRIES_A_SECOND = 100
_STREAMS_A_TURN = 50  # then the relay gets the loop back


def check_secrets(config: Config) -> None:
    """Refuses now, and not at the first switch of source."""
    for source in (*config.sources.values(), *config.networks.values()):
        source.secret()


class Relay:
    def __init__(self, config: Config, clock: Clock, writer: Writer) -> None:
        self.config, self.clock, self._writer = config, clock, writer
        check_secrets(config)
        self.journal = Journal(writer.add, clock.now_us)
        self.recorder = Recorder(config.data_dir, config.recording)
        self.rovers: dict[str, Rover] = {}
        self._guests: list[Rover] = []
        self.ephemerides = Ephemerides(clock.host_us)
        self.watches = Watches(config, self.journal, clock, self.ephemerides)
        self.software = Resources(config, self.journal, self.ephemerides, self.watches.by_source)
        self.mark_grids: list[Grid] = []
        self._team = Team()
        self._fill()
        self._live_casters: set[str] = set()
        self._midnight_us: int | None = None
        self._reported_bytes = 0  # today, in the minutes that are over

    @property
    def data_today_bytes(self) -> int:
        return self._reported_bytes + sum(s.health.unreported_bytes for s in self.streams())

    def rover(self, name: str) -> Rover:
        return self.rovers[self.config.rover_name(name)]

    def streams(self) -> Iterator[Stream]:
        for rover in self.rovers.values():
            yield from rover.streams.values()
        yield from self.watches.streams

    @contextmanager
    def hosting(self, guest: Rover) -> Iterator[None]:
        """A passing rover. Its streams count toward their services' figures, and raise no alarm."""
        self._guests.append(guest)
        try:
            yield
        finally:
            self._guests.remove(guest)
            for stream in guest.streams.values():
                self._report(stream.close_minute())

    async def round_of_streams(self, with_guests: bool = False) -> AsyncIterator[Stream]:
        """Every stream, with pauses, so that thousands of them hold up no correction."""
        guests = [s for guest in self._guests if with_guests for s in guest.streams.values()]
        for count, stream in enumerate([*guests, *self.streams()], 1):
            yield stream
            if count % _STREAMS_A_TURN == 0:
                await asyncio.sleep(0)

    async def load_marks(self) -> None:
        await self._writer.call(self._load_marks)

    async def reconfigure(self, config: Config) -> None:
        """Rovers and streams that the change does not touch are left running."""
        leaving = [rover for rover in self.rovers.values() if not rover.suits(config)]
        await self._team.dismiss(*leaving)
        gone = await self.watches.reconfigure(config, await self._writer.call(_members))
        for rover in leaving:
            gone += self.rovers.pop(rover.name).streams.values()
        for rover in self.rovers.values():
            gone += rover.reconfigure(config)
        for stream in gone:
            self._report(stream.close_minute())
        self.config, self.recorder.section = config, config.recording
        self.software.reconfigure(config)
        self._fill()
        await self.load_marks()
        self.journal.event("reloaded", Message("The configuration is in force."))

    def _fill(self) -> None:
        config = self.config
        self.rovers = {name: self.rovers.get(name) or self._rover(name) for name in config.rovers}
        self._team.add(*self.rovers.values())
        self._fallbacks = [
            Fallback(rover)
            for name, rover in self.rovers.items()
            if rover.section.fallback and not config.trial_sources(name)
        ]
        self._marks_seen: tuple[int, int] | None = None

    def _rover(self, name: str) -> Rover:
        parts = (name, self.config, self._writer.add, self.clock, self.recorder)
        if self.config.rovers[name].station:
            return SoftwareRover(*parts, self.software)
        return Rover(*parts, self.ephemerides)

    async def run(self) -> None:
        self.journal.event("started", Message("rovermon started."))
        try:
            await self.load_marks()
            self.watches.discover(await self._writer.call(_members))
            async with asyncio.TaskGroup() as group:
                group.create_task(self._team.run())
                group.create_task(self.watches.run())
                group.create_task(self._sample_signals())
                group.create_task(self.recorder.run())
                group.create_task(self.software.run())
                group.create_task(self._keep_time())
                group.create_task(self._refresh())
        finally:
            for stream in self.streams():
                self._report(stream.close_minute())
            self.journal.event("stopped", Message("rovermon stopped."))
            await self.recorder.flush()

    async def _keep_time(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            before_s, before_us = loop.time(), self.clock.host_us()
            live_casters = set()
            async for stream in self.round_of_streams(with_guests=True):
                minute = stream.clock.now_us() // MINUTE_US
                if minute != stream.health.minute_started_us // MINUTE_US:
                    self._report(stream.close_minute())
                if stream.spend(TICK_S):
                    live_casters.add(stream.caster)
            self._rally(live_casters)
            await asyncio.sleep(before_s + TICK_S - loop.time())
            # Linux stops the loop's clock during a suspension, and Windows does not.
            passed_s = max(loop.time() - before_s, (self.clock.host_us() - before_us) / 1e6)
            if passed_s > SLEPT_S:
                self._wake(passed_s)
            for fallback in self._fallbacks:
                fallback.tick(TICK_S)

    def _rally(self, live_casters: set[str]) -> None:
        """Once a caster is back, the rest of our back-off would count against its stations."""
        returned, self._live_casters = live_casters - self._live_casters, live_casters
        if returned:
            waiting = [stream for stream in self.streams() if stream.caster in returned]
            for stream in waiting:
                stream.retry_within(max(1.0, len(waiting) / _RETRIES_A_SECOND))

    async def _sample_signals(self) -> None:
        while True:
            streams = [stream for stream in self.streams() if stream.is_streaming]
            for stream in streams:
                stream.health.sample()
                await asyncio.sleep(max(SAMPLE_EVERY_S / len(streams), 1 / SAMPLES_A_SECOND))
            if not streams:
                await asyncio.sleep(TICK_S)

    async def _refresh(self) -> None:
        """Another process may import marks at any time."""
        while True:
            with suppress(sqlite3.DatabaseError):  # the writer reports a failing store
                await self.load_marks()
                await self._writer.call(self._start_day)
            await asyncio.sleep(REFRESH_S)

    def _report(self, health: Health | None) -> None:
        if health:
            self._writer.add(health)
            self._reported_bytes += health.received_bytes + health.sent_bytes

    def _wake(self, slept_s: float) -> None:
        minutes = math.ceil(slept_s / 60)
        self.journal.event(
            "resumed",
            Message("The machine slept for {minutes} min. Everything reopens.", minutes=minutes),
        )
        for rover in self.rovers.values():
            rover.wake()
        for stream in self.watches.streams:
            stream.reconnect()

    def _load_marks(self, db: Database) -> None:
        (count,) = db.execute("SELECT count(*) FROM marks").fetchone()
        if (seen := (tables.last_position(db, Mark), count)) != self._marks_seen:
            self._marks_seen, self.mark_grids = seen, [g for g in mark_grids(db) if g]
            for rover in self.rovers.values():
                if rover.section.mark:
                    rover.tracker.mark = find_mark(db, rover.section.mark)

    def _start_day(self, db: Database) -> None:
        if (midnight_us := local_midnight_us(self.clock.now_us())) != self._midnight_us:
            self._midnight_us = midnight_us
            (total,) = db.execute(
                "SELECT total(received_bytes + sent_bytes) FROM health "
                "WHERE time_us >= ? AND time_us < ? AND node = ''",
                (midnight_us, midnight_us + DAY_US),
            ).fetchone()
            self._reported_bytes = int(total)


def _members(db: Database) -> list[Member]:
    return list(tables.select(db, Member))
