"""What all software rovers and baselines share: the engine, the stations' epochs, and files."""

import asyncio
import math
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

from rovermon.config.model import Config
from rovermon.relay.feed import Feed
from rovermon.relay.journal import Journal
from rovermon.relay.stream import Stream
from rovermon_drivers.engine import jobs
from rovermon_drivers.engine.antennas import Antenna, find_antenna, read_antex
from rovermon_drivers.engine.ephemerides import Ephemerides
from rovermon_drivers.engine.epochs import EpochAssembler, RawEpoch, Station
from rovermon_drivers.engine.pool import Engine
from rovermon_drivers.engine.process import Child, EngineError
from rovermon_drivers.engine.textfile import UnreadableFile
from rovermon_drivers.messages import Message, message_of
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.tasks import wait_for

_ROVERS_A_PROCESS = 100
_LOOK_AT_FILES_S = 30.0
_READING_S = 120.0


class _File(NamedTuple):
    path: Path
    is_antex: bool


class StationEpochs:
    """Its feed gives each `RawEpoch` of a watched stream."""

    def __init__(self, stream: Stream) -> None:
        self.stream, self.feed = stream, Feed()
        self._assembler = EpochAssembler()
        self._subscription = ExitStack()
        self._subscription.enter_context(stream.feed.subscribe(Frame, self._take))

    @property
    def station(self) -> Station:
        return self._assembler.station

    def close(self) -> None:
        self._subscription.close()

    def _take(self, frame: Frame) -> None:
        for epoch in self._assembler.feed(frame):
            self.feed.publish(epoch)


class Resources:
    def __init__(
        self,
        config: Config,
        journal: Journal,
        ephemerides: Ephemerides,
        watched: Mapping[str, Stream],
    ) -> None:
        self._journal, self._watched = journal, watched
        self.engine = Engine(ephemerides, 1, lambda why: journal.event("engine_failed", why))
        self.has_moved: dict[str, bool] = {}  # by station, as far as baselines can tell
        self.file_errors: dict[Path, Message] = {}
        self.files_read, self._reconfigured = asyncio.Event(), asyncio.Event()
        self._antennas: dict[Path, dict[str, Antenna]] = {}
        self._versions: dict[_File, object] = {}
        self._stations: dict[str, StationEpochs] = {}
        self.reconfigure(config)

    def reconfigure(self, config: Config) -> None:
        rovers = [rover for rover in config.rovers.values() if rover.station]
        cores = [n.cores for n in config.networks.values() if n.trial_sources or n.baselines]
        self.engine.use(max([math.ceil(len(rovers) / _ROVERS_A_PROCESS), *cores]))
        users = [*config.rovers.values(), *config.networks.values()]
        self._files = {
            *(_File(u.ephemerides, False) for u in users if isinstance(u.ephemerides, Path)),
            *(_File(user.antex, True) for user in users if user.antex),
        }
        for source, epochs in list(self._stations.items()):
            if self._watched.get(source) is not epochs.stream or not epochs.feed.is_heard(RawEpoch):
                self._stations.pop(source).close()
        self.files_read.clear()
        self._reconfigured.set()

    def station(self, source: str) -> StationEpochs:
        if source not in self._stations:
            self._stations[source] = StationEpochs(self._watched[source])
        return self._stations[source]

    def antennas(
        self, antex: Path | None, rover: Station, base: Station
    ) -> tuple[Antenna, Antenna] | None:
        """Both or neither: to correct only one of two like antennas would do harm."""
        known = self._antennas.get(antex, {}) if antex else {}
        own, other = find_antenna(known, rover.antenna), find_antenna(known, base.antenna)
        return (own, other) if own and other else None

    async def run(self) -> None:
        """A file is read again when it changes, so that a script can fetch each day's."""
        with closing(self.engine):
            while True:
                self._reconfigured.clear()
                for file in self._versions.keys() - self._files:
                    self._forget(file)
                for file in self._files:
                    if (version := _version(file.path)) != self._versions.get(file, ()):
                        self._versions[file] = version
                        await self._read(*file)
                if not self._reconfigured.is_set():
                    self.files_read.set()
                await wait_for(self._reconfigured, _LOOK_AT_FILES_S)

    def _forget(self, file: _File) -> None:
        del self._versions[file]
        self.file_errors.pop(file.path, None)
        if file.is_antex:
            self._antennas.pop(file.path, None)
        else:
            self.engine.ephemerides.forget_file(str(file.path))

    async def _read(self, path: Path, is_antex: bool) -> None:
        try:
            with closing(Child()) as child:
                if is_antex:
                    self._antennas[path] = await child.call(read_antex, path, deadline_s=_READING_S)
                else:
                    read = await child.call(jobs.read_navigation, path, deadline_s=_READING_S)
                    self.engine.ephemerides.take_file(str(path), read)
            self.file_errors.pop(path, None)
        except (UnreadableFile, EngineError) as error:
            self.file_errors[path] = message_of(error)
            self._journal.event("file_unreadable", message_of(error))


def _version(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        found = path.stat()
        return found.st_mtime_ns, found.st_size
    return None
