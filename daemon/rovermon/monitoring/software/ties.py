"""Solves each station against its nearest neighbours, from the streams that are watched anyway."""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from heapq import nsmallest
from pathlib import Path

from rovermon.geodesy.ellipsoids import north_east_up
from rovermon.records.software import Tie
from rovermon.relay.software.resources import Resources
from rovermon_drivers.engine.antennas import antenna_name
from rovermon_drivers.engine.epochs import RawEpoch
from rovermon_drivers.engine.gpstime import utc_us
from rovermon_drivers.engine.jobs import Mode, Solved
from rovermon_drivers.engine.pairing import Pair
from rovermon_drivers.engine.pool import Session
from rovermon_drivers.engine.process import EngineError
from rovermon_drivers.nmea.sentences import Solution
from rovermon_drivers.rtcm.observations import GPS_MINUS_UTC_MS
from rovermon_drivers.rtcm.stations import Ecef

NEIGHBOURS = 3
SAMPLE_MS = 30_000
_SHORTEST_M, _LONGEST_M = 1.0, 200_000.0
_FIXABLE_M = 10_000.0  # TCVN 9401:2012 asks for a fix below this
_FIXED_SAMPLES, _GIVE_UP_SAMPLES, _FLOAT_SAMPLES = 10, 120, 480
_FLOAT_SIGMA_M = 0.02
_LONGEST_GAP_MS = 600_000
_REST_MS = 3_600_000  # after a crash, which costs every baseline of that process its session
_LOOK_AROUND_S = 2.0
_KEPT_SAMPLES = 4
_MOST_WAITING = 5000


class Baseline:
    def __init__(self, station: str, neighbour: str, antex: Path | None, shared: Resources) -> None:
        self._names, self._antex, self._shared = (station, neighbour), antex, shared
        self._session: Session | None = None
        self._footing: object = None
        self._last_ms = self._fixes = 0
        self._failed_ms = -math.inf

    async def take(self, own: RawEpoch, other: RawEpoch) -> Tie | None:
        """Two epochs of the same time. Gives the result when they end a session."""
        engine, here, there = self._shared.engine, own.station.ecef_m, other.station.ecef_m
        if here is None or there is None or engine.ephemerides.near_ms is None:
            return None
        time_ms, length_m = own.time_ms(engine.ephemerides.near_ms), math.dist(here, there)
        if abs(time_ms - self._failed_ms) < _REST_MS:
            return None
        footing = (own.station, other.station)
        if footing != self._footing or abs(time_ms - self._last_ms) > _LONGEST_GAP_MS:
            self.close()
        self._footing, self._last_ms = footing, time_ms
        mode = Mode.STATIC if length_m < _FIXABLE_M else Mode.STATIC_LONG
        session = self._session = self._session or engine.session(mode)
        antennas = self._shared.antennas(self._antex, *footing)
        try:
            result = await session.solve(Pair(own, other), time_ms, antennas)
        except EngineError:
            self._failed_ms = time_ms
            return None
        if not isinstance(result, Solved) or not self._is_done(result, session.epochs, mode):
            return None
        self.close()
        first, second = (station.antenna for station in footing)
        alike = bool(first and second and antenna_name(first) == antenna_name(second))
        return Tie(
            utc_us(time_ms),
            *self._names,
            round(length_m, 1),
            *north_east_up(result.ecef_m, here),
            result.solution.value,
            session.epochs,
            alike or antennas is not None,
        )

    def close(self) -> None:
        if self._session:
            self._session.close()
        self._session, self._fixes = None, 0

    def _is_done(self, result: Solved, epochs: int, mode: Mode) -> bool:
        """`epochs` starts again with the filter, so a restart cannot shorten a session."""
        if mode is Mode.STATIC_LONG:
            precise = max(result.sigma_north_east_up_m) <= _FLOAT_SIGMA_M
            return result.solution is Solution.FLOAT and epochs >= _FLOAT_SAMPLES and precise
        is_fixed = result.solution is Solution.FIXED
        self._fixes = min(self._fixes + 1, epochs) if is_fixed else 0
        if not is_fixed and epochs >= _GIVE_UP_SAMPLES:
            self.close()
        return self._fixes >= _FIXED_SAMPLES


class Ties:
    def __init__(
        self,
        shared: Resources,
        stations: Callable[[], dict[str, Path | None]],
        found: Callable[[Tie], None],
    ) -> None:
        """`stations` gives their sources, each with its ANTEX file."""
        self._shared, self._stations, self._found = shared, stations, found
        self._baselines: dict[tuple[str, str], Baseline] = {}
        self._of_station: dict[str, list[tuple[str, str]]] = {}
        self._samples: dict[str, deque[RawEpoch]] = {}
        self._waiting: deque[tuple[tuple[str, str], RawEpoch, RawEpoch]] = deque(
            maxlen=_MOST_WAITING
        )
        self._news = asyncio.Event()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._keep_baselines())
            group.create_task(self._solve())

    async def _keep_baselines(self) -> None:
        known: dict[str, Ecef] = {}
        with ExitStack() as subscriptions:
            subscriptions.callback(self._use, set(), {})
            while True:
                antexes = self._stations()
                for name in antexes.keys() - self._samples.keys():
                    self._samples[name] = deque(maxlen=_KEPT_SAMPLES)
                    feed, sample = self._shared.station(name).feed, partial(self._sample, name)
                    subscriptions.enter_context(feed.subscribe(RawEpoch, sample))
                described = {name: self._shared.station(name).station for name in antexes}
                places = {n: s.ecef_m for n, s in described.items() if s.ecef_m and not s.virtual}
                if places != known:
                    known = places
                    self._use(await _nearest_pairs(places), antexes)
                await asyncio.sleep(_LOOK_AROUND_S)

    def _use(self, pairs: set[tuple[str, str]], antexes: dict[str, Path | None]) -> None:
        for pair in self._baselines.keys() - pairs:
            self._baselines.pop(pair).close()
        self._of_station = {}
        for pair in sorted(pairs):
            antex = antexes[pair[0]] or antexes[pair[1]]
            self._baselines.setdefault(pair, Baseline(*pair, antex, self._shared))
            for name in pair:
                self._of_station.setdefault(name, []).append(pair)

    def _sample(self, name: str, epoch: RawEpoch) -> None:
        if (epoch.utc_ms_of_day + GPS_MINUS_UTC_MS) % SAMPLE_MS:
            return
        self._samples[name].append(epoch)
        for pair in self._of_station.get(name, ()):
            own, other = (
                [e for e in self._samples[end] if e.utc_ms_of_day == epoch.utc_ms_of_day]
                for end in pair
            )
            if own and other:
                self._waiting.append((pair, own[-1], other[-1]))
                self._news.set()

    async def _solve(self) -> None:
        await self._shared.files_read.wait()
        while await self._news.wait():
            self._news.clear()
            while self._waiting:
                pair, own, other = self._waiting.popleft()
                if (baseline := self._baselines.get(pair)) and (
                    tie := await baseline.take(own, other)
                ):
                    self._found(tie)


async def _nearest_pairs(places: dict[str, Ecef]) -> set[tuple[str, str]]:
    """Of several streams of one antenna the first is taken, or it would count as many."""
    distinct: dict[str, Ecef] = {}
    for name, place in sorted(places.items()):
        if all(math.dist(place, there) > _SHORTEST_M for there in distinct.values()):
            distinct[name] = place
        await asyncio.sleep(0)  # the relay comes first
    pairs = set()
    for name, place in distinct.items():
        lengths = ((math.dist(place, there), other) for other, there in distinct.items())
        usable = (found for found in lengths if 0 < found[0] <= _LONGEST_M)
        pairs |= {
            (min(name, other), max(name, other)) for _, other in nsmallest(NEIGHBOURS, usable)
        }
        await asyncio.sleep(0)
    return pairs
