"""Routes for an operator. Those for history take a period: `from`, `to` and `utc_offset_min`."""

import re
from collections.abc import Awaitable, Callable
from typing import Annotated, Self

from aiohttp import web
from pydantic import Field, model_validator

from rovermon.config.fields import Positive, Section, Text
from rovermon.config.model import Config
from rovermon.errors import BadInput
from rovermon.language import Language
from rovermon.monitoring import history, service
from rovermon.monitoring.monitor import Monitor
from rovermon.monitoring.network import network_day, network_now
from rovermon.monitoring.period import Period
from rovermon.monitoring.report import gather, service_report
from rovermon.monitoring.service import Grouping
from rovermon.monitoring.software.figures import accuracy, daily_shifts
from rovermon.records.monitoring import Maintenance
from rovermon.records.status import Status
from rovermon.reporting.rendering import render
from rovermon.store.database import Database
from rovermon.times import DAY_US, HOUR_US, MINUTE_US, parse_time
from rovermon.web.context import CORE, body, choice, download, helper_reply, reply
from rovermon_drivers.messages import Message

MONITOR = web.AppKey("monitor", Monitor)
STATUS = web.AppKey[Callable[[], Awaitable[Status]]]("status")  # of a hub, with its whole fleet

_STATION = "/api/stations/{station:[^/]+}"

routes = web.RouteTableDef()


class _Acknowledgement(Section):
    name: Text
    kind: Text | None = None


class _Planned(Section):
    start: Text | None = Field(None, alias="from")
    end: Text | None = Field(None, alias="to")
    hours: Annotated[Positive, Field(le=1e6)] | None = None
    reason: Text = ""

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if (self.end is None) == (self.hours is None):
            raise ValueError(Message("Say how many hours it lasts, or when it ends"))
        return self


@routes.get("/api/network")
async def network(request: web.Request) -> web.Response:
    return reply(request, network_now(await request.app[STATUS]()))


@routes.get("/api/network/day")
async def day(request: web.Request) -> web.Response:
    core = request.app[CORE]
    now_us = core.relay.clock.now_us()
    return await helper_reply(request, network_day, core.config.service, now_us)


@routes.get("/api/network/accuracy")
async def station_accuracy(request: web.Request) -> web.Response:
    return await helper_reply(request, accuracy, request.app[CORE].config, _period(request))


@routes.get(f"{_STATION}/coordinates")
async def coordinates(request: web.Request) -> web.Response:
    core, station = request.app[CORE], request.match_info["station"]
    return await helper_reply(request, daily_shifts, core.config, _period(request), station)


@routes.post("/api/alarms/acknowledge")
async def acknowledge(request: web.Request) -> web.Response:
    asked = await body(request, _Acknowledgement)
    return reply(request, request.app[MONITOR].acknowledge(asked.name, asked.kind))


@routes.post(f"{_STATION}/accept")
async def accept(request: web.Request) -> web.Response:
    return reply(request, request.app[MONITOR].stations.accept(request.match_info["station"]))


@routes.post(f"{_STATION}/maintenance")
async def plan_maintenance(request: web.Request) -> web.Response:
    asked = await body(request, _Planned)
    from_us = parse_time(asked.start) if asked.start else request.app[CORE].relay.clock.now_us()
    to_us = parse_time(asked.end) if asked.end else from_us + round((asked.hours or 0) * HOUR_US)
    planned = Maintenance(from_us, to_us, request.match_info["station"], asked.reason)
    return reply(request, request.app[MONITOR].stations.plan_maintenance(planned))


@routes.delete(f"{_STATION}/maintenance")
async def end_maintenance(request: web.Request) -> web.Response:
    stations = request.app[MONITOR].stations
    return reply(request, stations.end_maintenance(request.match_info["station"]))


@routes.get("/api/service")
async def figures(request: web.Request) -> web.Response:
    core, by = request.app[CORE], choice(request, "by", Grouping) or Grouping.SERVICE
    return await helper_reply(request, service.described_figures, core.config, _period(request), by)


@routes.get("/api/grades")
async def grades(request: web.Request) -> web.Response:
    period = _period(request)
    return web.json_response(await request.app[CORE].readers.long(service.hourly_grades, period))


@routes.get("/api/series")
async def series(request: web.Request) -> web.Response:
    period, source, mark = _period(request), request.query.get("source"), request.query.get("mark")
    return await helper_reply(request, history.series, period, source, mark)


@routes.get("/api/timeline")
async def timeline(request: web.Request) -> web.Response:
    period, limit = _period(request), _limit(request)
    source, routine = request.query.get("source"), "routine" in request.query
    readers = request.app[CORE].readers
    found = await readers.short(lambda db: history.timeline(db, period, source, routine, limit))
    return reply(request, found)


@routes.get("/api/alarms")
async def alarms(request: web.Request) -> web.Response:
    """Not by a helper process, which may not start on a full disk."""
    core, period, limit = request.app[CORE], _period(request), _limit(request)
    source, unsaved = request.query.get("source"), core.writer.unsaved_alarms
    found = await core.readers.short(lambda db: history.alarms(db, period, source, unsaved, limit))
    return reply(request, found)


@routes.get("/api/reports/service.{format:[a-z]+}")
async def report(request: web.Request) -> web.Response:
    return await download(request, "service", _report_file, _period(request))


def _period(request: web.Request) -> Period:
    query = request.query
    to_us = parse_time(query["to"]) if "to" in query else request.app[CORE].relay.clock.now_us()
    from_us = parse_time(query["from"]) if "from" in query else to_us - DAY_US
    if not re.fullmatch(r"-?[0-9]{1,3}", offset_min := query.get("utc_offset_min", "0")):
        raise BadInput(Message("utc_offset_min is not a number of minutes. Write it as 420."))
    return Period(from_us, to_us, int(offset_min) * MINUTE_US)


def _limit(request: web.Request) -> int | None:
    if (text := request.query.get("limit")) is None:
        return None
    if not re.fullmatch(r"[1-9][0-9]{0,8}", text):
        raise BadInput(Message("limit is not a number of rows. Write it as 300."))
    return int(text)


def _report_file(
    db: Database, config: Config, form: str, language: Language, period: Period
) -> bytes:
    return render(service_report(db, config, gather(db, config, period)), form, language)
