"""Runs the rotations and the baselines, and says which stations have moved."""

import asyncio
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from rovermon.config.model import Config
from rovermon.core import Core
from rovermon.monitoring.alarms import Alarms, Condition, Key
from rovermon.monitoring.conditions import of_mark
from rovermon.monitoring.software.rotation import Rotation
from rovermon.monitoring.software.shifts import Shift, Standing, confirmed, latest, shifts
from rovermon.monitoring.software.ties import Ties
from rovermon.records.monitoring import Member
from rovermon.records.software import STATION_LINK, Tie
from rovermon.store import tables
from rovermon.times import DAY_US, SECOND_US
from rovermon_drivers.engine.process import NOT_INSTALLED, is_installed
from rovermon_drivers.messages import Message
from rovermon_drivers.rtcm.stations import Ecef

_SHIFTED = "mark_shifted"
_JUDGE_EVERY_S = 5.0
_SAME_PLACE_M = 0.001
_KEPT_S = DAY_US / SECOND_US


class SoftwareWatch:
    def __init__(self, core: Core, alarms: Alarms) -> None:
        self._core, self._rules = core, alarms.rules
        moved = [key.source for key in alarms.open if key.kind == _SHIFTED and not key.rover]
        core.relay.software.has_moved = dict.fromkeys(moved, True)
        networks = core.config.networks
        self._is_wanted = any(n.trial_sources or n.baselines for n in networks.values())
        self._rotations = [
            Rotation(core, name)
            for name, network in networks.items()
            if network.trial_sources and core.config.monitor.interval_s
        ]
        # Each with when it expires, by the loop's clock: a recording's times are not the present.
        self._recent: dict[tuple[str, str], deque[tuple[float, Tie]]] = {}
        self._places: dict[str, Ecef] = {}
        self._loop = asyncio.get_running_loop()
        self._shifts: list[Shift] = []

    async def run(self) -> None:
        core = self._core
        if not (self._is_wanted or len(self._stations()) > 1):
            return
        if not is_installed():
            core.relay.journal.event("engine_failed", NOT_INSTALLED)
            return
        now_us = core.relay.clock.now_us()
        for tie in await core.readers.short(
            lambda db: list(tables.between(db, Tie, now_us - DAY_US, now_us))
        ):
            self._remember(tie, (now_us - tie.time_us) / SECOND_US)
        async with asyncio.TaskGroup() as group:
            group.create_task(Ties(core.relay.software, self._stations, self._found).run())
            for rotation in self._rotations:
                group.create_task(rotation.run())
            while True:
                self._judge()
                await asyncio.sleep(_JUDGE_EVERY_S)

    def conditions(self) -> Iterator[Condition]:
        for rotation in self._rotations:
            for rover, watch in rotation.visited:
                yield from of_mark(rover, watch, self._core.config, self._rules)
        for shift in self._shifts:
            key = Key(_SHIFTED, source=shift.station)
            if shift.standing is Standing.STEADY:
                yield Condition(key)
            elif shift.standing is Standing.MOVED:
                yield Condition(
                    key,
                    Message(
                        "All {count} baselines to its neighbours put {station} off by "
                        "{north_m:+.3f} m north, {east_m:+.3f} m east and {up_m:+.3f} m up. "
                        "Its antenna has moved, or its coordinates are wrong.",
                        count=shift.baselines,
                        station=shift.station,
                        north_m=shift.north_m,
                        east_m=shift.east_m,
                        up_m=shift.up_m,
                    ),
                )

    def _stations(self) -> dict[str, Path | None]:
        config, watches = self._core.config, self._core.relay.watches
        found = {rover.station: rover.antex for rover in config.rovers.values() if rover.station}
        for name, network in config.networks.items():
            if network.baselines:
                found |= {stream.source: network.antex for stream in watches.stations(name)}
        return found

    def _found(self, tie: Tie) -> None:
        self._core.writer.add(tie)
        self._remember(tie)

    def _remember(self, tie: Tie, age_s: float = 0.0) -> None:
        own = self._recent.setdefault((tie.station, tie.neighbour), deque(maxlen=2))
        own.append((self._loop.time() + _KEPT_S - age_s, tie))

    def _forget_outdated(self, stations: Iterable[str]) -> None:
        """A session says nothing of any position but the one that was sent at the time."""
        for name in stations:
            place = self._core.relay.software.station(name).station.ecef_m
            if place and math.dist(self._places.setdefault(name, place), place) > _SAME_PLACE_M:
                self._places[name] = place
                self._recent = {pair: own for pair, own in self._recent.items() if name not in pair}

    def _judge(self) -> None:
        """A station stays moved until its baselines say that it is steady."""
        stations, now_s = self._stations(), self._loop.time()
        self._forget_outdated(stations)
        ties = [
            tie
            for pair, own in self._recent.items()
            if all(name in stations for name in pair)
            for expiry_s, tie in own
            if now_s < expiry_s
        ]
        bound_m = self._rules[_SHIFTED].threshold
        doubted = {
            s.station for s in shifts(ties, bound_m, latest) if s.standing != Standing.STEADY
        }
        self._shifts = [
            shift
            for shift in shifts(ties, bound_m, confirmed)
            if not (shift.standing is Standing.STEADY and shift.station in doubted)
        ]
        has_moved = self._core.relay.software.has_moved
        for station in [name for name, moved in has_moved.items() if not moved]:
            del has_moved[station]
        for shift in self._shifts:
            if shift.standing is not Standing.UNCLEAR:
                has_moved[shift.station] = shift.standing is Standing.MOVED


def is_obsolete(key: Key, config: Config, members: Sequence[Member]) -> bool:
    """An alarm of a rotation or of baselines that no longer run could never end by itself."""
    station = key.rover.removeprefix(STATION_LINK) or key.source
    networks = [
        own
        for member in members
        if member.source == station
        and (own := config.networks.get(member.network))
        and own.takes(member.mountpoint)
    ]
    if key.rover.startswith(STATION_LINK) and key.rover not in config.rovers:
        tried = {source for own in networks for source in own.trial_sources}
        return not (config.monitor.interval_s and tried and key.source in {"", *tried})
    if key.kind != _SHIFTED or key.rover:
        return False
    linked = {rover.station for rover in config.rovers.values()} - {None}
    has_neighbours = len(linked) > 1 or any(own.baselines for own in config.networks.values())
    return not (any(own.baselines for own in networks) or (station in linked and has_neighbours))
