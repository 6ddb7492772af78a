"""Routes for the crew's map."""

import asyncio
from pathlib import Path

from aiohttp import web

from rovermon.config.fields import Section, Text
from rovermon.config.model import Config
from rovermon.errors import BadInput
from rovermon.fieldwork import jobs
from rovermon.fieldwork.mapping import sheets
from rovermon.fieldwork.mapping.anchor import Anchor, anchor
from rovermon.fieldwork.mapping.plan import describe_plan
from rovermon.fieldwork.staking.design import Coordinate
from rovermon.files.disk import InputFile
from rovermon.geodesy.frames import Located
from rovermon.records.codec import plain
from rovermon.records.epochs import NO_FRAME, Transformation
from rovermon.store import tables
from rovermon.store.database import Database
from rovermon.web.backgrounds import tile_reply
from rovermon.web.context import CORE, helper_reply, query, reply

routes = web.RouteTableDef()
_SHEET = "/api/map/sheets/{sheet:[0-9a-f]{16}}"


class Place(Section):
    x_north_m: Coordinate | None = None
    y_east_m: Coordinate | None = None


class Spot(Section):
    x_north_m: Coordinate
    y_east_m: Coordinate
    job: Text | None = None


@routes.get("/api/map/revision")
async def revision(request: web.Request) -> web.Response:
    return reply(request, await request.app[CORE].readers.short(jobs.revision))


@routes.get("/api/map/plan")
async def plan(request: web.Request) -> web.Response:
    core, job = request.app[CORE], request.query.get("job")
    return await helper_reply(request, describe_plan, core.config, job, _rover(request))


@routes.get("/api/map/anchor")
async def tie(request: web.Request) -> web.Response:
    core, spot, rover = request.app[CORE], query(request, Spot), _rover(request)
    found = await core.readers.short(lambda db: _anchor(db, core.config, spot, rover))
    return reply(request, plain(found.tangent) | {"note": found.note})


@routes.get("/api/map/sheets")
async def list_sheets(request: web.Request) -> web.Response:
    at = query(request, Place)
    here = None if at.x_north_m is None or at.y_east_m is None else (at.x_north_m, at.y_east_m)
    found = await asyncio.to_thread(sheets.all_sheets, request.app[CORE].config.data_dir)
    return reply(request, [plain(s) | {"problem": sheets.misplaced(s, here)} for s in found])


@routes.post("/api/map/sheets")
async def add_sheet(request: web.Request) -> web.Response:
    core = request.app[CORE]
    file = InputFile(request.query.get("name", "upload")[-100:], await request.read())
    return reply(request, await core.readers.long(_added, core.config.data_dir, file))


@routes.get(_SHEET)
async def drawing(request: web.Request) -> web.StreamResponse:
    return web.FileResponse(_content(request), headers={"Content-Type": "application/json"})


@routes.delete(_SHEET)
async def remove_sheet(request: web.Request) -> web.Response:
    data_dir = request.app[CORE].config.data_dir
    await asyncio.to_thread(sheets.remove, data_dir, request.match_info["sheet"])
    return reply(request, {})


@routes.get(_SHEET + r"/{zoom:\d{1,2}}/{x:\d{1,8}}/{y:\d{1,8}}")
async def tile(request: web.Request) -> web.Response:
    return await tile_reply(request, _content(request))


def _content(request: web.Request) -> Path:
    path = sheets.content_file(request.app[CORE].config.data_dir, request.match_info["sheet"])
    if not path.is_file():
        raise web.HTTPNotFound
    return path


def _rover(request: web.Request) -> Located | None:
    rovers = request.app[CORE].relay.rovers.values()
    readings = (rover.reading for rover in rovers if not rover.mark_name)
    return next((reading.located for reading in readings if reading and reading.located), None)


def _added(_: Database, data_dir: Path, file: InputFile) -> sheets.Sheet:
    return sheets.add(data_dir, file)


def _anchor(db: Database, config: Config, spot: Spot, rover: Located | None) -> Anchor:
    job = jobs.named_job(db, spot.job) if spot.job else jobs.current_job(db)
    grid = jobs.job_grid(db, config, job) or (rover.grid if rover else None)
    if first := jobs.first_saved(db, job):
        frame, broadcast = first.setup.frame, first.broadcast
    else:
        last = tables.first(db, Transformation, "ORDER BY seq DESC")
        frame, broadcast = (
            jobs.job_frame(config, job.zone if job else None),
            last.broadcast if last else None,
        )
    if frame is None or grid is None:
        raise BadInput(NO_FRAME)
    return anchor(frame, broadcast, grid, (spot.x_north_m, spot.y_east_m))
