"""Routes that guide a rover to a design, and save where it stands."""

from dataclasses import dataclass
from itertools import count

from aiohttp import web

from rovermon.accuracy.limits import within
from rovermon.config.fields import PointName
from rovermon.core import Core
from rovermon.errors import BadInput, CannotFinish
from rovermon.fieldwork import jobs
from rovermon.fieldwork.desk import DESK, Desk
from rovermon.fieldwork.measurement import Request
from rovermon.fieldwork.naming import is_taken
from rovermon.fieldwork.rover_routes import describe_measurement
from rovermon.fieldwork.staking.design import Aim, design_of
from rovermon.fieldwork.staking.staked import way
from rovermon.geodesy.frames import Located
from rovermon.marks.known import describe_point
from rovermon.names import MAX_NAME_LENGTH
from rovermon.records.codec import Json, plain
from rovermon.records.survey import Design
from rovermon.relay.gathering import obstacle
from rovermon.relay.rover import Rover
from rovermon.relay.tally import Tally
from rovermon.relay.tracker import Reading
from rovermon.store.database import Database
from rovermon.web.context import CORE, ROVER, body, query, reply, rover_of
from rovermon_drivers.messages import Message

routes = web.RouteTableDef()


class Saving(Aim):
    save_as: PointName | None = None


@dataclass(frozen=True)
class _Position:
    reading: Reading
    located: Located


@routes.get(f"{ROVER}/stake")
async def guide(request: web.Request) -> web.Response:
    core, desk = request.app[CORE], request.app[DESK]
    return reply(request, await guidance(core, desk, rover_of(request), query(request, Aim)))


async def guidance(core: Core, desk: Desk, rover: Rover, aim: Aim) -> Json:
    design = await _design(core, desk, rover, aim)
    now = _position(rover)  # after the wait, in which the fix may have gone
    if now.located.grid != design.grid:
        raise CannotFinish(Message("The rover's grid has just changed. Try again."))
    to_go, problem = way(now.located.point, design), _objection(core, rover, now.reading)
    return {
        "name": design.name,
        "design": [describe_point(end) for end in (design.start, design.end) if end],
        **plain(to_go),
        "solution": now.reading.epoch.solution,
        "tolerance_m": aim.tolerance_m,
        "reached": problem is None and within(to_go.distance_m, aim.tolerance_m),
        "problem": problem,
        "simulated": core.config.simulated,
    }


@routes.post(f"{ROVER}/stake")
async def save(request: web.Request) -> web.Response:
    """As an occupation under a new name: a pole that was steered to a point cannot check it."""
    core, rover, given = request.app[CORE], rover_of(request), await body(request, Saving)
    design, now_us = await _design(core, request.app[DESK], rover, given), rover.clock.now_us()

    def order(db: Database) -> Request:
        job = jobs.job_for_measuring(db, core.config, given.job, now_us).name
        stem = design.name[: MAX_NAME_LENGTH - 8]
        names = (f"{stem}-S{number}" for number in count(1))
        name = given.save_as or next(name for name in names if not is_taken(db, job, name))
        if is_taken(db, job, name):
            raise BadInput(Message("The job has {name} already. Choose another name.", name=name))
        return Request(mark=name, job=job, new_point=True)

    measurement = await request.app[DESK].measure(
        rover.name, await core.readers.short(order), design
    )
    return reply(request, await describe_measurement(core, measurement))


async def _design(core: Core, desk: Desk, rover: Rover, aim: Aim) -> Design:
    now = _position(rover)
    known, where = desk.designs, (now.located.grid, now.reading.context.setup.frame)
    key = (aim, where, await core.readers.short(jobs.revision))
    if (found := known.get(rover.name)) is None or found[0] != key:
        design = await core.readers.long(design_of, core.config, aim, *where)
        found = known[rover.name] = key, design
    return found[1]


def _position(rover: Rover) -> _Position:
    if (reading := rover.current) and reading.located:
        return _Position(reading, reading.located)
    why = reading.no_coordinates if reading else obstacle(rover)
    raise CannotFinish(
        why or Message("The receiver has no position yet. Move it to open sky."), {"reached": False}
    )


def _objection(core: Core, rover: Rover, reading: Reading) -> Message | None:
    """Nothing is reached on an epoch that an occupation would not take."""
    tally = Tally(core.config.measure, rover.source, 1)
    tally.offer(reading, rover.stream is None or rover.stream.is_streaming)
    return tally.waiting_for
