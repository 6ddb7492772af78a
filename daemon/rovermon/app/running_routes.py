"""Routes that look after the daemon: saving and reloading its file, its checks, and stopping it."""

from aiohttp import web

from rovermon.app.daemon import DAEMON
from rovermon.app.doctor import Step, walk
from rovermon.app.routes import whole_status
from rovermon.app.support import support_file
from rovermon.config.model import Config
from rovermon.errors import BadInput
from rovermon.records.codec import Json, plain
from rovermon.records.status import Status, describe_status
from rovermon.settings.editor import EDITOR, Answers
from rovermon.web.context import body, reply
from rovermon_drivers.messages import Message

routes = web.RouteTableDef()
RELOADING = ("/api/settings", "/api/reload")  # they wait for the change, so it cannot wait for them


@routes.post("/api/settings")
async def save(request: web.Request) -> web.StreamResponse:
    await request.app[EDITOR].save(await body(request, Answers))
    return await reload(request)


@routes.post("/api/reload")
async def reload(request: web.Request) -> web.StreamResponse:
    return reply(request, await request.app[DAEMON].reloader.reload())


@routes.post("/api/stop")
async def stop(request: web.Request) -> web.StreamResponse:
    daemon = request.app[DAEMON]
    if daemon.reloader.file is None:
        raise BadInput(Message("End the demo with Ctrl-C."))
    for rover in daemon.relay.rovers.values():
        rover.if_free()
    daemon.stopping.set()
    return reply(request, {"stopping": True})


@routes.get("/api/checks")
async def checks(request: web.Request) -> web.StreamResponse:
    daemon = request.app[DAEMON]
    return reply(request, describe_checks(await whole_status(daemon), daemon.config))


@routes.get("/api/support.zip")
async def support(request: web.Request) -> web.StreamResponse:
    daemon = request.app[DAEMON]
    status = await whole_status(daemon)
    state = {"status": describe_status(status), "checks": describe_checks(status, daemon.config)}
    data = await daemon.readers.apart(support_file, daemon.config, plain(state))
    headers = {"Content-Disposition": 'attachment; filename="rovermon-support.zip"'}
    return web.Response(body=data, content_type="application/zip", headers=headers)


def describe_checks(status: Status, config: Config) -> Json:
    def described(step: Step) -> Json:
        return step.document | {"name": step.name, "patience_s": step.patience_s}

    return {"chains": [list(map(described, chain)) for chain in walk(status, config)]}
