"""Routes for the forecast and the schedule. The work is done in another process."""

from aiohttp import web

from rovermon.config.model import Config
from rovermon.config.problems import checked
from rovermon.control.planning.requests import ForecastRequest, ScheduleRequest
from rovermon.control.planning.sources import keep_orbits, read_orbits, stored_orbits
from rovermon.files.disk import InputFile
from rovermon.language import Language
from rovermon.records.codec import Json
from rovermon.reporting.rendering import render
from rovermon.store.database import Database
from rovermon.web.context import CORE, download, helper_reply, reply

routes = web.RouteTableDef()


@routes.get("/api/forecast")
async def get_forecast(request: web.Request) -> web.Response:
    core, asked = request.app[CORE], checked(ForecastRequest, _query(request))
    return await helper_reply(request, _forecast, core.config, asked, _now_us(request))


@routes.post("/api/orbits")
async def upload_orbits(request: web.Request) -> web.Response:
    file = InputFile(request.query.get("name", "upload")[:200], await request.read())
    count = await request.app[CORE].readers.long(_keep_file, file, _now_us(request))
    return reply(request, {"satellites": count})


@routes.get("/api/schedule")
async def get_schedule(request: web.Request) -> web.Response:
    core, asked = request.app[CORE], checked(ScheduleRequest, _query(request))
    return await helper_reply(request, _schedule, core.config, asked, _now_us(request))


@routes.get("/api/reports/schedule.{format:[a-z]+}")
async def print_schedule(request: web.Request) -> web.Response:
    asked = checked(ScheduleRequest, _query(request))
    return await download(request, "schedule", _schedule_file, asked, _now_us(request))


def _query(request: web.Request) -> dict[str, str]:
    return {key: value for key, value in request.query.items() if key != "lang"}


def _now_us(request: web.Request) -> int:
    return request.app[CORE].relay.clock.now_us()


def _forecast(db: Database, config: Config, asked: ForecastRequest, now_us: int) -> Json:
    from rovermon.control.planning.forecast import describe_forecast, forecast

    return describe_forecast(forecast(db, config, asked, stored_orbits(db), now_us), asked.step)


def _keep_file(db: Database, file: InputFile, now_us: int) -> int:
    keep_orbits(db, ephemerides := read_orbits([file]), now_us)
    return len({ephemeris.satellite for ephemeris in ephemerides})


def _schedule(db: Database, config: Config, asked: ScheduleRequest, now_us: int) -> Json:
    from rovermon.control.planning import plans

    sites = plans.stored_sites(db, config, asked.marks)
    return plans.describe_plan(plans.make_plan(db, sites, asked, stored_orbits(db), now_us))


def _schedule_file(
    db: Database, config: Config, form: str, language: Language, asked: ScheduleRequest, now_us: int
) -> bytes:
    from rovermon.control.planning import plans

    sites = plans.stored_sites(db, config, asked.marks)
    plan = plans.make_plan(db, sites, asked, stored_orbits(db), now_us)
    return render(plans.plan_report(plan, config.simulated), form, language)
