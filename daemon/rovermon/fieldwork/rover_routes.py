"""Routes for what a crew does with a rover: the pole, the way to a mark, and measuring."""

import asyncio

from aiohttp import web

from rovermon.config.fields import Section
from rovermon.config.model import Config
from rovermon.core import Core
from rovermon.fieldwork.desk import DESK
from rovermon.fieldwork.documents import describe_visit
from rovermon.fieldwork.jobs import configured_rules, occupation_count
from rovermon.fieldwork.measurement import Measurement, PoleHeight, Request
from rovermon.fieldwork.results import Fieldwork, fieldwork, recent_work
from rovermon.fieldwork.visits import visit_of
from rovermon.marks.known import nearest_marks, way_to
from rovermon.records.codec import Json
from rovermon.store.database import Database
from rovermon.web.context import CORE, ROVER, body, reply, rover_of

routes = web.RouteTableDef()
_NEAREST_MARKS = 6
_SCATTER_POINTS = 200
_LONG_JOB = 200  # occupations: beyond it, judging in a thread would hold up the relay


class NewPole(Section):
    antenna_height_m: PoleHeight


@routes.get(f"{ROVER}/nearest")
async def nearest(request: web.Request) -> web.Response:
    core, reading = request.app[CORE], rover_of(request).current
    if reading is None or (here := reading.located) is None:
        return reply(request, [])
    frame = reading.context.setup.frame
    marks = await core.readers.short(lambda db: nearest_marks(db, here, frame, _NEAREST_MARKS))
    return reply(request, [way_to(here.point, mark) for mark in marks])


@routes.get(f"{ROVER}/pole")
async def pole(request: web.Request) -> web.Response:
    rover = rover_of(request)
    height_m = rover.tracker.setup.antenna_height_m
    return reply(request, {"rover": rover.name, "antenna_height_m": height_m})


@routes.post(f"{ROVER}/pole")
async def set_pole(request: web.Request) -> web.StreamResponse:
    given = await body(request, NewPole)
    await request.app[DESK].set_pole(rover_of(request), given.antenna_height_m)
    return await pole(request)


@routes.get(f"{ROVER}/advice")
async def advice(request: web.Request) -> web.Response:
    return reply(
        request, await request.app[DESK].advice(rover_of(request), request.query.get("job"))
    )


@routes.post(f"{ROVER}/measurement")
async def start_measurement(request: web.Request) -> web.StreamResponse:
    await request.app[DESK].measure(rover_of(request).name, await body(request, Request))
    return await measurement(request)


@routes.get(f"{ROVER}/measurement")
async def measurement(request: web.Request) -> web.Response:
    found = request.app[DESK].measurements.get(rover_of(request).name)
    return reply(request, found and await describe_measurement(request.app[CORE], found))


@routes.delete(f"{ROVER}/measurement")
async def cancel_measurement(request: web.Request) -> web.StreamResponse:
    if found := request.app[DESK].measurements.get(rover_of(request).name):
        await found.cancel()
    return await measurement(request)


async def describe_measurement(core: Core, found: Measurement) -> Json:
    config, progress, done = core.config, _progress(found), list(found.occupations)

    def so_far(db: Database) -> Json:
        work = recent_work(db, config, found.job, done[0].time_us)
        return describe_visit(work, visit_of(work, found.id), config.node)

    if not done:
        empty = Fieldwork(found.job, configured_rules(config), [])
        return progress | describe_visit(empty, visit_of(empty, found.id), config.node)
    await asyncio.shield(core.writer.flush())  # one that was cancelled may still be on its way
    if progress["state"] == "running":  # it is wanted twice a second
        return progress | await core.readers.short(so_far)
    which = (config, found.job.name, found.id)
    if await core.readers.short(lambda db: occupation_count(db, found.job.name)) > _LONG_JOB:
        return progress | await core.readers.long(_judged, *which)
    return progress | await core.readers.short(lambda db: _judged(db, *which))


def _judged(db: Database, config: Config, job: str, visit: int) -> Json:
    work = fieldwork(db, config, job)
    return describe_visit(work, visit_of(work, visit), config.node)


def _progress(measurement: Measurement) -> Json:
    tally, is_running = measurement.tally, measurement.state == "running"
    plan_m, height_m = tally.scatter_m()
    return {
        "id": measurement.id,
        "mark": measurement.request.mark,
        "job": measurement.job.name,
        "state": measurement.state,
        "sources": list(measurement.sources),
        "source": tally.source,
        "epochs": len(tally.epochs),
        "wanted_epochs": tally.wanted,
        "rejected": dict(tally.rejected),
        "waiting_for": measurement.waiting_for if is_running else None,
        "scatter_plan_m": plan_m,
        "scatter_height_m": height_m,
        "points": [[e.x_north_m, e.y_east_m] for e in tally.epochs[-_SCATTER_POINTS:]],
        "error": measurement.error and {"kind": "cannot_finish", "message": measurement.error},
    }
