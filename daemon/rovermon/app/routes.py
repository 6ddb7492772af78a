"""Routes about the daemon as a whole."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import replace

from aiohttp import web

from rovermon import __version__
from rovermon.app.daemon import DAEMON, Daemon
from rovermon.app.guards import may_write
from rovermon.control.standards import DEFAULT_ORDER, ORDERS
from rovermon.language import catalogue
from rovermon.monitoring import history
from rovermon.records.codec import plain
from rovermon.records.status import Status, StreamStatus, describe_status
from rovermon.settings.documents import is_blank
from rovermon.web.context import long_reply, plain_reply, reply

routes = web.RouteTableDef()

_STREAMS_A_TURN = 20  # then the relay gets the loop back


@routes.get("/api/status")
async def status(request: web.Request) -> web.StreamResponse:
    rover, brief = request.query.get("rover"), "brief" in request.query
    daemon = request.app[DAEMON]
    now = await brief_status(daemon, rover)
    if rover or brief:
        return plain_reply(request, describe_status(now))
    parts = (plain(part, now.node) async for part in _all_streams(daemon, now))
    return await long_reply(request, describe_status(now), "streams", parts)


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.StreamResponse:
    from rovermon.outputs.metrics import exposition

    daemon = request.app[DAEMON]
    now = await whole_status(daemon)
    text = await asyncio.to_thread(exposition, now)
    return web.Response(body=text, headers={"Content-Type": "text/plain; version=0.0.4"})


@routes.get("/api/setup")
async def setup(request: web.Request) -> web.StreamResponse:
    config = request.app[DAEMON].config
    limits = config.all_limits.values()
    document = {
        "node": config.node,
        "version": __version__,
        "simulated": config.simulated,
        "may_write": may_write(request),
        "has_settings": request.app[DAEMON].reloader.file is not None,
        "blank": is_blank(config),
        "rovers": [
            {"rover": name, "mark": rover.mark or rover.station, "label": config.label(name)}
            for name, rover in config.rovers.items()
        ],
        "sources": [
            {"source": name, "limit_m": config.limit(source.limit_name).limit_m}
            for name, source in config.sources.items()
        ],
        "networks": list(config.networks),
        "epochs": config.measure.epochs,
        "limit": config.measure.limit,
        "height_limit_m": config.measure.height_limit_m,
        "limits": [{"limit": m.name, "work": m.work, "limit_m": m.limit_m} for m in limits],
        "order": DEFAULT_ORDER,
        "orders": [{"order": o.name, "work": o.title, "source": o.source} for o in ORDERS.values()],
    }
    return reply(request, document)


@routes.get("/api/catalogue")
async def vietnamese(_: web.Request) -> web.StreamResponse:
    return web.json_response(catalogue())


async def brief_status(daemon: Daemon, rover: str | None = None) -> Status:
    """Without the watched sources."""
    is_fleet = daemon.outputs.hub and not rover
    fleet_alarms = await daemon.readers.short(history.fleet_alarms) if is_fleet else []
    configuration = await daemon.reloader.status()
    status = daemon.status(rover, brief=True)
    return replace(status, alarms=status.alarms + fleet_alarms, configuration=configuration)


async def whole_status(daemon: Daemon) -> Status:
    brief = await brief_status(daemon)
    return replace(brief, streams=[s async for part in _all_streams(daemon, brief) for s in part])


async def _all_streams(daemon: Daemon, brief: Status) -> AsyncIterator[list[StreamStatus]]:
    """The rovers' own, the watched ones, and those of other nodes."""
    yield [stream for stream in brief.streams if stream.node == brief.node]
    watched = daemon.relay.watches.streams
    for at in range(0, len(watched), _STREAMS_A_TURN):
        await asyncio.sleep(0)
        yield list(map(daemon.stream_status, watched[at : at + _STREAMS_A_TURN]))
    yield [stream for stream in brief.streams if stream.node != brief.node]
