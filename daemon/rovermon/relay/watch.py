"""Sources that are watched with no rover: those that are configured, and those of networks."""

import asyncio
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count

from rovermon.config.model import Config
from rovermon.config.streams import SourceSection
from rovermon.names import MAX_NAME_LENGTH, clean
from rovermon.records.monitoring import Member
from rovermon.relay.clock import Clock
from rovermon.relay.journal import Journal
from rovermon.relay.networks import Network
from rovermon.relay.reference import Reference
from rovermon.relay.stream import Stream
from rovermon.relay.team import Part, Task, Team
from rovermon_drivers.engine.ephemerides import Ephemerides
from rovermon_drivers.nmea.sentences import Position
from rovermon_drivers.nmea.writing import at_time, standing_position
from rovermon_drivers.ntrip.errors import NtripError
from rovermon_drivers.ntrip.sourcetable import Mountpoint

_TABLE_AFTER_S = 5.0
_TABLE_EVERY_S = 3600.0
_FAIR_WAIT_S = 120.0  # of streaming, before an advertised message counts as missing


class Watches:
    def __init__(
        self, config: Config, journal: Journal, clock: Clock, ephemerides: Ephemerides
    ) -> None:
        self._ephemerides = ephemerides
        self._journal, self._clock = journal, clock
        self.by_source: dict[str, Stream] = {}  # it grows as networks find their stations
        self._team = Team()
        self._finders: list[Part] = []
        self._fill(config)

    @property
    def streams(self) -> list[Stream]:
        return list(self.by_source.values())

    def stations(self, network: str) -> list[Stream]:
        return [stream for stream in self.streams if stream.network == network]

    async def run(self) -> None:
        await self._team.run()

    def discover(self, known: Sequence[Member]) -> None:
        """Starts to follow the casters' sourcetables."""
        configured = [stream for stream in self.streams if stream.network is None]
        self._finders = [Task(partial(_keep_listings, configured))]
        self._finders += [Task(partial(n.run, known, self._watch)) for n in self.networks]
        self._team.add(*self._finders)

    async def reconfigure(self, config: Config, known: Sequence[Member]) -> list[Stream]:
        """Gives the streams that it has let go of."""
        await self._team.dismiss(*self._finders)
        gone = [stream for stream in self.streams if stream.section != _section(stream, config)]
        await self._team.dismiss(*gone)
        for stream in gone:
            del self.by_source[stream.source]
        for stream in self.streams:
            stream.use_frame(config.working_frame)
        self._fill(config)
        self.discover(known)
        return gone

    def _fill(self, config: Config) -> None:
        self._config = config
        self.networks = [Network(name, own, self._journal) for name, own in config.networks.items()]
        for name, section in config.sources.items():
            if config.is_watched(name) and name not in self.by_source:
                self._add(name, section, section.position)

    def _add(
        self, name: str, section: SourceSection, place: tuple[float, float, float] | None
    ) -> Stream:
        journal, frame = self._journal.about(name), self._config.working_frame
        position = _standing_at(place, self._clock)
        stream = Stream(
            section,
            frame,
            journal,
            self._clock,
            Reference(journal),
            position,
            None,
            self._ephemerides,
        )
        self.by_source[name] = stream
        self._team.add(stream)
        return stream

    def _watch(self, member: Member) -> Member:
        stream, listing = self.by_source.get(member.source), member.listing
        if stream is None or (stream.network, stream.mountpoint) != (member.network, listing.name):
            taken = {*self.by_source, *self._config.sources, *self._config.networks}
            name = next(name for name in _names_for(member) if name not in taken)
            section = self._config.networks[member.network].source(listing.name)
            place = listed_place(listing)
            stream = self._add(name, section, place and (*place, 0.0))
            stream.network = member.network
        stream.listed_as(listing)
        return replace(member, source=stream.source)


def _section(stream: Stream, config: Config) -> SourceSection | None:
    """What the configuration would now make of a watched stream."""
    if stream.network is None:
        return config.sources[stream.source] if config.is_watched(stream.source) else None
    network = config.networks.get(stream.network)
    is_free = stream.source not in config.sources and stream.source not in config.networks
    is_taken = network and is_free and network.takes(stream.mountpoint)
    return network.source(stream.mountpoint) if network and is_taken else None


async def _keep_listings(streams: list[Stream]) -> None:
    while streams:
        await asyncio.sleep(_TABLE_AFTER_S)
        if await _read_tables(streams):
            await asyncio.sleep(_TABLE_EVERY_S)


def missing_messages(stream: Stream) -> list[int] | None:
    """Advertised in the sourcetable and never sent. None while that cannot be said."""
    if stream.health.streamed_s < _FAIR_WAIT_S or stream.listing is None:
        return None
    return sorted(set(stream.listing.messages) - set(stream.health.messages))


def listed_place(listing: Mountpoint | None) -> tuple[float, float] | None:
    """Casters write zeros for a position that they do not know, and may count east to 360°."""
    if listing is None or listing.lat_deg is None or listing.lon_deg is None:
        return None
    lat_deg, lon_deg = listing.lat_deg, listing.lon_deg
    return (lat_deg, lon_deg - 360 * (lon_deg > 180)) if lat_deg or lon_deg else None


async def _read_tables(streams: list[Stream]) -> bool:
    """One request to each caster that is streaming. Returns whether there was one."""
    tables: dict[str, dict[str, Mountpoint]] = {}
    for stream in streams:
        if stream.is_streaming and (caster := stream.caster) not in tables:
            tables[caster] = {}
            with suppress(NtripError):
                tables[caster] = {m.name: m for m in await stream.client.sourcetable()}
    for stream in streams:
        if listing := tables.get(stream.caster, {}).get(stream.mountpoint):
            stream.listed_as(listing)
    return bool(tables)


def _names_for(member: Member) -> Iterator[str]:
    """The one that it had, or else its mountpoint's, with the network's before it if need be."""
    own = re.sub(r"[\\,]", "_", clean(member.mountpoint))[: MAX_NAME_LENGTH // 2]
    yield member.source or own
    yield (longer := f"{member.network[: MAX_NAME_LENGTH // 3]}.{own}")
    yield from (f"{longer}.{number}" for number in count(2))


def _standing_at(
    place: tuple[float, float, float] | None, clock: Clock
) -> Callable[[], Position | None]:
    position = standing_position(*place) if place else None
    return lambda: position and at_time(position, clock.now_us())
