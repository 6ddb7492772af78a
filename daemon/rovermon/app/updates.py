"""Pushes the status to a page, as server-sent events.

A `status` event leaves out the watched sources, of which there may be thousands. They go before
it in `watched` events: all at first, and then each that has changed, with a few others in turn.
Each topic that the page names is an event of its own.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial

from aiohttp import web

from rovermon.app.daemon import DAEMON, Daemon
from rovermon.app.routes import brief_status
from rovermon.app.topics import EACH_EPOCH, EACH_SECOND, Pace, Topic, topics_named
from rovermon.errors import RovermonError
from rovermon.records.codec import plain
from rovermon.records.status import describe_status
from rovermon.relay.stream import Stream
from rovermon.relay.tracker import Reading
from rovermon.web.context import CORE, asker_of, write_to
from rovermon_drivers.messages import message_of
from rovermon_drivers.tasks import first_of, wait_for

routes = web.RouteTableDef()

_WATCHED_A_TURN = 20


@routes.get("/api/updates", allow_head=False)
async def updates(request: web.Request) -> web.StreamResponse:
    """It ends at a reload, so that the page is admitted afresh under the new tokens."""
    topics, listener = topics_named(request.query.get("topics", "")), _Listener(request)
    with suppress(ConnectionError, TimeoutError):
        await listener.response.prepare(request)
        await listener.tell(topics)
    return listener.response


class _Listener:
    """One page. Its topics go each at its own pace, so that a slow one holds up no status."""

    def __init__(self, request: web.Request) -> None:
        self._request, self._daemon, self._core = request, request.app[DAEMON], request.app[CORE]
        name = request.query.get("rover")
        self._rover = self._daemon.relay.rover(name) if name else None
        self._watched, self._has_status = _Watched(self._daemon), asyncio.Event()
        headers = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}  # for nginx
        self.response = web.StreamResponse(headers=headers)

    async def tell(self, topics: dict[str, Topic]) -> None:
        await first_of(
            self._repeat(self._status, EACH_EPOCH if self._rover else EACH_SECOND),
            *(self._repeat(partial(self._topic, *own), own[1].pace) for own in topics.items()),
        )

    async def _repeat(self, tell: Callable[[], Awaitable[None]], pace: Pace) -> None:
        stopping, news = self._daemon.stopping, asyncio.Event()
        slack_s = pace.latest_s - pace.soonest_s
        with ExitStack() as stack:
            if self._rover and slack_s:
                stack.enter_context(self._rover.feed.subscribe(Reading, lambda _: news.set()))
            while self._is_current and not stopping.is_set():
                news.clear()
                await tell()
                if not await wait_for(stopping, pace.soonest_s) and slack_s:
                    await wait_for(news, slack_s)

    @property
    def _is_current(self) -> bool:
        return self._daemon.core is self._core

    async def _status(self) -> None:
        daemon, rover = self._daemon, self._rover
        for streams in () if rover else self._watched.due():
            statuses = list(map(daemon.stream_status, streams))
            await self._send("watched", plain(statuses, self._core.config.node))
            await asyncio.sleep(0)
        async with daemon.reloader.admitting(is_write=False):
            if not self._is_current:
                return
            status = await brief_status(daemon, rover.name if rover else None)
        await self._send("status", describe_status(status))
        self._has_status.set()

    async def _topic(self, name: str, topic: Topic) -> None:
        await self._has_status.wait()  # by which a page reads the rest
        answer, problem = None, None
        async with self._daemon.reloader.admitting(is_write=False):
            if not self._is_current:
                return
            try:
                answer = await topic.answer(self._daemon, self._request.query)
            except RovermonError as error:
                problem = message_of(error)
        await self._send(name, {"answer": plain(answer, self._core.config.node), "error": problem})

    async def _send(self, event: str, document: object) -> None:
        """The id is a steady clock, by which a page knows an event that was long on its way."""
        data = asker_of(self._request).worded(document)
        now_ms = asyncio.get_running_loop().time() * 1000
        await write_to(self.response, f"event: {event}\nid: {now_ms:.0f}\ndata: {data}\n\n")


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
