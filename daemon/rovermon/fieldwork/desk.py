"""The fieldwork that the daemon is doing now."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from aiohttp import web

from rovermon.config.model import Config
from rovermon.core import Core
from rovermon.errors import BadInput, RovermonError
from rovermon.fieldwork import jobs
from rovermon.fieldwork.advice import Advice, advise
from rovermon.fieldwork.conditions import Conditions, local_day
from rovermon.fieldwork.measurement import Measurement, Order, Request
from rovermon.fieldwork.parcel.entries import refuse_if_constructed
from rovermon.fieldwork.results import Fieldwork, recent_work
from rovermon.fieldwork.upgrading import settle
from rovermon.geodesy.grids import Zone
from rovermon.marks.copies import mark_for, measured_names
from rovermon.marks.known import similar_mark
from rovermon.records.epochs import NO_FRAME
from rovermon.records.survey import Design, Occupation, Pole, Unfinished
from rovermon.relay.rover import Rover
from rovermon.store import tables
from rovermon.store.database import Database, open_store
from rovermon.times import DAY_US
from rovermon_drivers.messages import Message

_FOLLOW_S = 2.0  # a command may open another job at any time


class _Numbers(Iterator[int]):
    """For occupations. A job that is imported meanwhile takes a block of them."""

    def __init__(self) -> None:
        self._last = 0

    def __next__(self) -> int:
        self._last += 1
        return self._last

    def skip_to(self, number: int) -> None:
        self._last = max(self._last, number - 1)


class Desk:
    def __init__(self, core: Core) -> None:
        self.measurements: dict[str, Measurement] = {}  # each rover's last
        self.before_measuring: Callable[[Rover, Request], Awaitable[None]] | None = None
        self.designs: dict[
            str, tuple[object, Design]
        ] = {}  # each rover's last, and what it rests on
        self._core, self._numbers = core, _Numbers()
        self._recent: tuple[object, Fieldwork] | None = None
        with open_store(core.config.data_dir) as db:
            settle(db, core.config)
            interrupted = [under_way.occupation for under_way in tables.select(db, Unfinished)]
            self._numbers.skip_to(max([jobs.next_number(db), *(o.number + 1 for o in interrupted)]))
            poles, job = list(tables.select(db, Pole)), jobs.current_job(db)
        for occupation in interrupted:
            core.writer.add(occupation)
        for pole in poles:
            rover = core.relay.rovers.get(pole.rover)
            if rover and rover.section.vertical_height_m == pole.configured_m:
                rover.use_setup(
                    replace(rover.tracker.setup, antenna_height_m=pole.antenna_height_m)
                )
            elif rover:  # or it would come back with the height that was configured then
                core.writer.add(Pole(rover.name, *[rover.section.vertical_height_m] * 2))
        self._use_zone(job.zone if job else None)

    async def measure(
        self, rover_name: str, request: Request, design: Design | None = None
    ) -> Measurement:
        core, config = self._core, self._core.config
        rover = core.relay.rover(rover_name).if_free()
        if config.frame is None:
            raise BadInput(NO_FRAME)
        if len({config.source_name(name) for name in request.sources}) < len(request.sources):
            raise BadInput(Message("A dual measurement needs two different sources. Name two."))
        now_us = rover.clock.now_us()
        order = await core.readers.short(lambda db: _order(db, config, request, now_us))
        order = replace(order, design=design)
        self._numbers.skip_to(await core.readers.short(jobs.next_number))
        await self.follow_the_job()
        if self.before_measuring and not design:
            await self.before_measuring(rover, request)
        measurement = Measurement(core, rover.if_free(), order, self._numbers)
        self.measurements[rover.name] = measurement
        await asyncio.sleep(0)  # for its first note, which must outlive a crash from here on
        await asyncio.shield(core.writer.flush())
        return measurement

    async def set_pole(self, rover: Rover, height_m: float) -> None:
        rover.if_free().use_setup(replace(rover.tracker.setup, antenna_height_m=height_m))
        await self._core.writer.save(Pole(rover.name, height_m, rover.section.vertical_height_m))

    async def advice(self, rover: Rover, job: str | None) -> list[Advice]:
        now = _conditions(rover)
        found = advise(
            await self._core.readers.short(lambda db: self._today(db, job, now.day)), now
        )
        # Until corrections flow, the mountpoint and the parameters are not known.
        is_settled = not rover.claimed.is_set() and (not rover.stream or rover.stream.is_streaming)
        return [advice for advice in found if is_settled or advice.kind != "conditions_changed"]

    async def follow_the_job(self) -> None:
        job = await self._core.readers.short(jobs.current_job)
        self._use_zone(job.zone if job else None)

    async def run(self) -> None:
        try:
            while self._crews:
                await asyncio.sleep(_FOLLOW_S)
                with suppress(RovermonError):  # the writer reports a failing store
                    await self.follow_the_job()
            await asyncio.Event().wait()
        finally:
            for measurement in self.measurements.values():
                await measurement.cancel()

    @property
    def _crews(self) -> list[Rover]:
        rovers = self._core.relay.rovers.values()
        return [rover for rover in rovers if self._core.config.frame and not rover.mark_name]

    def _use_zone(self, zone: Zone | None) -> None:
        for rover in self._crews:
            if not rover.claimed.is_set():
                frame = jobs.job_frame(self._core.config, zone)
                rover.use_setup(replace(rover.tracker.setup, frame=frame))

    def _today(self, db: Database, name: str | None, day: int) -> Fieldwork:
        """A page hears it every few seconds, and it changes only with an occupation."""
        job = jobs.named_job(db, name) if name else jobs.current_job(db)
        state = (job and job.name, day, tables.last_position(db, Occupation))
        if (recent := self._recent) is None or recent[0] != state:
            work = recent_work(db, self._core.config, job, (day - 1) * DAY_US)
            recent = self._recent = state, work
        return recent[1]


DESK = web.AppKey("desk", Desk)


def _order(db: Database, config: Config, request: Request, now_us: int) -> Order:
    name, job = request.mark, jobs.job_for_measuring(db, config, request.job, now_us)
    refuse_if_constructed(db, job.name, name)
    known = mark_for(db, job.name, name)
    is_new = not (known or request.new_point or name in measured_names(db, job.name))
    if is_new and (mark := similar_mark(db, job.name, name)):
        message = Message(
            "There is no mark {name}, but there is {mark}. "
            "Measure that, or confirm a new point with --new-point.",
            name=name,
            mark=mark,
        )
        raise BadInput(message, {"similar_mark": mark})
    return Order(request, job, known)


def _conditions(rover: Rover) -> Conditions:
    reading, stream = rover.current, rover.stream
    observed = reading.epoch.observed if reading else None
    transformation = stream.reference.transformation if stream else None
    return Conditions(
        local_day(rover.clock.now_us()),
        rover.name,
        rover.source,
        stream.mountpoint if stream else None,
        rover.tracker.setup,
        observed,
        transformation.broadcast if transformation else None,
    )
