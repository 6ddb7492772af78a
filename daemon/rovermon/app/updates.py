"""Pushes the status to a page, as server-sent events.

A `status` event leaves out the watched sources, of which there may be thousands. They go before
it in `watched` events: all at first, and then each that has changed, with a few others in turn.
"""

import asyncio
import json
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from aiohttp import web

from rovermon.app.daemon import DAEMON, Daemon
from rovermon.app.routes import brief_status
from rovermon.records.codec import plain
from rovermon.records.status import describe_status
from rovermon.relay.stream import Stream
from rovermon.relay.tracker import Reading
from rovermon.web.context import CORE, in_language
from rovermon_drivers.tasks import wait_for

routes = web.RouteTableDef()

_TICK_S = 1.0
# A rover's page hears of each epoch, within these bounds. One of 1 Hz never waits for the second.
_SOONEST_S, _LATEST_S = 0.5, 1.2
_WATCHED_A_TURN = 20
_PATIENCE_S = 10.0  # with a page that does not read


@routes.get("/api/updates", allow_head=False)
async def updates(request: web.Request) -> web.StreamResponse:
    """It ends at a reload, so that the page is admitted afresh under the new tokens."""
    daemon, name = request.app[DAEMON], request.query.get("rover")
    core, loop, news = request.app[CORE], asyncio.get_running_loop(), asyncio.Event()
    rover, watched = daemon.relay.rover(name) if name else None, _Watched(daemon)
    headers = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}  # for nginx
    response = web.StreamResponse(headers=headers)

    async def send(event: str, document: object) -> None:
        """The id is a steady clock, by which a page knows an event that was long on its way."""
        data = json.dumps(in_language(request, document))
        async with asyncio.timeout(_PATIENCE_S):
            await response.write(
                f"event: {event}\nid: {loop.time() * 1000:.0f}\ndata: {data}\n\n".encode()
            )

    with ExitStack() as stack, suppress(ConnectionError, TimeoutError):
        if rover:
            stack.enter_context(rover.feed.subscribe(Reading, lambda _: news.set()))
        await response.prepare(request)
        while daemon.core is core and not daemon.stopping.is_set():
            for streams in () if rover else watched.due():
                await send(
                    "watched", plain(list(map(daemon.stream_status, streams)), core.config.node)
                )
                await asyncio.sleep(0)
            async with daemon.reloader.admitting(is_write=False):
                if daemon.core is not core:
                    break
                news.clear()
                status = await brief_status(daemon, name or None)
            await send("status", describe_status(status))
            if not await wait_for(daemon.stopping, _SOONEST_S if rover else _TICK_S) and rover:
                await wait_for(news, _LATEST_S - _SOONEST_S)
    return response


class _Watched:
    """What one page has been told of the watched sources."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._told: dict[str, object] = {}
        self._turn = 0

    def due(self) -> Iterator[list[Stream]]:
        streams, stations = self._daemon.relay.watches.streams, self._daemon.monitor.stations
        if not streams:
            return
        start, self._turn = self._turn, (self._turn + _WATCHED_A_TURN) % len(streams)
        due = []
        for at, stream in enumerate(streams):
            standing = (stream.state, *stations.problems(stream))
            is_its_turn = (at - start) % len(streams) < _WATCHED_A_TURN
            if is_its_turn or standing != self._told.get(stream.source):
                self._told[stream.source] = standing
                due.append(stream)
        for at in range(0, len(due), _WATCHED_A_TURN):
            yield due[at : at + _WATCHED_A_TURN]
