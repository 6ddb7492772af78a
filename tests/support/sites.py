"""Simulated sites: inside the test's own loop, or in a thread for commands and browsers."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from rovermon.app.daemon import Daemon
from rovermon.app.runtime import running
from rovermon.config.loading import parse_config
from rovermon.fieldwork.measurement import Request
from rovermon.fieldwork.rover_routes import describe_measurement
from rovermon.files.disk import InputFile
from rovermon.marks import known as marks
from rovermon.records.monitoring import Event
from rovermon.records.status import describe_status
from rovermon.relay.clock import Clock
from rovermon.simulator import world
from rovermon.simulator.caster import Caster
from rovermon.simulator.receiver import Receiver
from rovermon.simulator.site import simulated_site
from rovermon.store import tables
from rovermon.store.database import open_store
from rovermon.times import host_us
from support.commands import configure, merged
from support.virtual import now_us, until


@dataclass
class Site:
    caster: Caster
    receiver: Receiver
    document: dict
    daemon: Daemon | None = None

    @property
    def status(self):
        return describe_status(self.daemon.status())

    @property
    def rover(self):
        return self.status["rovers"][0]

    @property
    def stream(self):
        return self.status["streams"][0]

    async def fixed(self, within_s=120):
        await until(lambda: self.rover["solution"] == "fixed", within_s)

    async def stored(self, kind, clause="ORDER BY seq"):
        await self.daemon.writer.flush()
        return await self.daemon.readers.short(lambda db: list(tables.select(db, kind, clause)))

    async def events(self, kind):
        return [event for event in await self.stored(Event) if event.kind == kind]

    async def reload(self, document):
        await self.daemon.writer.flush()
        await self.daemon.reconfigure(parse_config(document, Path("rovermon.toml").absolute()))

    async def start(self, mark, **request):
        return await self.daemon.desk.measure("pole", Request(mark=mark, **request))

    async def finish(self, measurement):
        await asyncio.wait([measurement.task])
        return await describe_measurement(self.daemon.core, measurement)

    async def measure(self, mark, **request):
        return await self.finish(await self.start(mark, **request))

    async def walk_to(self, place):
        self.receiver.ground = world.MARKS.get(place, place)
        await asyncio.sleep(2)

    @asynccontextmanager
    async def running(self, host=now_us):
        config = parse_config(self.document, file := configure(self.document).absolute())
        if config.frame:
            with open_store(config.data_dir) as db:
                known = marks.read_marks(config, InputFile("marks.csv", world.marks_csv()))
                marks.store_marks(db, known.marks, replace=True)
        async with running(config, Clock(host), file) as self.daemon:
            yield self


@asynccontextmanager
async def equipment(changes=None, **receiver):
    """A pole on SIM-01 with a real receiver's pace: 1 Hz, and a fix that lasts 30 s unaided."""
    pace = {"interval_s": 1.0, "time_to_fix_s": 8.0, "hold_s": 30.0}
    caster, pole = Caster(now_us), Receiver(now_us, world.MARKS["SIM-01"], **pace | receiver)
    async with simulated_site(caster, {"pole": pole}) as document:
        yield Site(caster, pole, merged(document, changes or {}))


@asynccontextmanager
async def field(changes=None, **receiver):
    async with equipment(changes, **receiver) as site, site.running():
        yield site


@contextmanager
def in_background(context):
    """Holds an async context open on a loop of its own."""
    entered, leave = Future(), threading.Event()

    async def hold():
        async with context() as value:
            entered.set_result(value)
            await asyncio.to_thread(leave.wait)

    (thread := threading.Thread(target=lambda: asyncio.run(hold()), daemon=True)).start()
    try:
        yield entered.result(60)
    finally:
        leave.set()
        thread.join()


@contextmanager
def quick_site(changes=None, config="rovermon.toml"):
    """On the real clock, at 10 Hz. It writes the configuration and marks.csv."""
    caster = Caster(host_us, interval_s=0.2)
    pole = Receiver(host_us, world.MARKS["SIM-01"], time_to_fix_s=0.4, hold_s=1.5)
    with in_background(lambda: simulated_site(caster, {"pole": pole})) as document:
        configure(
            document := merged(document | {"measure": {"interval_s": 0}}, changes or {}), config
        )
        Path("marks.csv").write_bytes(world.marks_csv())
        yield Site(caster, pole, document)
