"""The relay and the features of one machine, put together."""

import asyncio
import secrets
from dataclasses import replace
from pathlib import Path

from aiohttp import web

from rovermon import __version__
from rovermon.app.publishers import PUBLISHERS
from rovermon.app.reloading import Reloader
from rovermon.config.model import Config
from rovermon.control.planning.keeping import OrbitKeeper
from rovermon.control.statics import Statics
from rovermon.core import Core
from rovermon.fieldwork.desk import Desk
from rovermon.memory import keep_trimming
from rovermon.monitoring.monitor import Monitor
from rovermon.outputs.outputs import Outputs
from rovermon.records.simulation import Simulation
from rovermon.records.status import RecordingStatus, RoverStatus, Status, StoreStatus, StreamStatus
from rovermon.relay.clock import Clock
from rovermon.relay.relay import Relay, check_secrets
from rovermon.relay.rover import Rover
from rovermon.relay.status import network_status, rover_status, stream_status
from rovermon.relay.stream import Stream
from rovermon.relay.team import Part, Task, Team
from rovermon.settings.editor import Editor
from rovermon.store.readers import Readers
from rovermon.store.upkeep import Upkeep
from rovermon.store.writer import Writer
from rovermon_drivers.messages import Message

# All that the outputs read. While it stays the same, so do their connections.
_OF_OUTPUTS = {"node", "simulated", "influxdb", "mqtt", "notify", "frame", "limits", "measure"}


class Daemon:
    """A feature never sees the configuration change: it is built anew round the relay."""

    def __init__(self, config: Config, clock: Clock, writer: Writer, file: Path | None) -> None:
        self.config, self.writer, self.readers = config, writer, Readers(config.data_dir)
        self.url = ""
        self.key = secrets.token_urlsafe()  # for the command line
        self.stopping = asyncio.Event()
        self.relay = Relay(config, clock, writer)
        self.reloader, self.editor = Reloader(self, file), Editor(file, self.relay)
        self.outputs = self._outputs_for(config)
        self._team = Team([writer, self.relay, self.reloader, Task(keep_trimming)])
        self._build()

    async def run(self) -> None:
        await self._team.run()

    def vet(self, config: Config) -> None:
        check_secrets(config)
        self._outputs_for(config)

    async def reconfigure(self, config: Config) -> None:
        """Only while no rover is claimed."""
        before, after = (own.model_dump(include=_OF_OUTPUTS) for own in (self.config, config))
        await self._team.dismiss(*self._features, *([self.outputs] if before != after else []))
        await self.relay.reconfigure(config)
        await asyncio.shield(self.writer.flush())
        self.config = config
        if before != after:
            self.outputs = self._outputs_for(config)
        measurements, sessions = self.desk.measurements, self.statics.sessions
        self._build()
        self.desk.measurements |= measurements
        self.statics.sessions |= sessions

    def _build(self) -> None:
        config, writer = self.config, self.writer
        if config.simulated:
            writer.add(Simulation())
        self.core = core = Core(config, self.relay, writer, self.readers)
        self.desk = Desk(core)
        self.statics = Statics(core)
        self.monitor = Monitor(core, self.outputs.watched, self._store_status)
        days, readers = config.store.thin_after_days, self.outputs.epoch_readers
        self._upkeep = Upkeep(config.data_dir, writer, self.relay.clock.now_us, days, readers)
        self._features: list[Part] = [self._upkeep, self.monitor, self.desk, self.statics]
        self._features.append(OrbitKeeper(core))
        self._team.add(*self._features, self.outputs)

    def _outputs_for(self, config: Config) -> Outputs:
        core = Core(config, self.relay, self.writer, self.readers)
        return Outputs(core, self.own_status, PUBLISHERS)

    def status(self, rover: str | None = None, brief: bool = False) -> Status:
        status, hub = self.own_status(rover, brief), self.outputs.hub
        return hub.with_fleet(status) if hub and rover is None else status

    def own_status(self, rover_name: str | None = None, brief: bool = False) -> Status:
        """With a rover's name, only what concerns it. `brief` leaves out watched sources."""
        config, relay, offset_us = self.config, self.relay, self.relay.clock.offset_us
        rovers = [relay.rover(rover_name)] if rover_name else list(relay.rovers.values())
        streams = [rover.stream for rover in rovers if rover.stream]
        streams += [] if rover_name or brief else relay.watches.streams
        return Status(
            node=config.node,
            version=__version__,
            simulated=config.simulated,
            time_us=relay.clock.now_us(),
            host_clock_offset_s=None if offset_us is None else -offset_us / 1e6,
            streams=list(map(self.stream_status, streams)),
            rovers=list(map(self._rover_status, rovers)),
            alarms=list(self.monitor.alarms.open.values()),
            outputs=self.outputs.status(),
            store=self._store_status(),
            recording=RecordingStatus(relay.recorder.error, relay.recorder.dropped_bytes),
            data_today_bytes=relay.data_today_bytes,
            networks=list(map(network_status, relay.watches.networks)),
        )

    def stream_status(self, stream: Stream) -> StreamStatus:
        return self.monitor.stations.annotated(stream, stream_status(stream, self.config.node))

    def _rover_status(self, rover: Rover) -> RoverStatus:
        status, measurement = (
            rover_status(self.relay, rover),
            self.desk.measurements.get(rover.name),
        )
        if error := self.writer.error:
            status.warnings.append(Message("Logging has stopped. {error}", error=error))
        return replace(status, measurement=measurement.id if measurement else None)

    def _store_status(self) -> StoreStatus:
        return StoreStatus(self.writer.error, self.writer.dropped, self._upkeep.free_bytes)


DAEMON = web.AppKey("daemon", Daemon)
