"""The broadcast orbits that streams and files have given, and the GPS week that they imply."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from statistics import median_high
from typing import NamedTuple

from rovermon_drivers.engine.gpstime import GPS_ORIGIN_MS, HOUR_MS, WEEK_MS, gps_ms, nearest
from rovermon_drivers.rtcm.fields import MalformedMessage, decode_fields
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.rtcm.observations import DAY_MS, GPS_MINUS_UTC_MS


class Ephemeris(NamedTuple):
    satellite: str  # as RINEX names it: G06
    toe_ms: int  # its reference time, in GPS time
    message: bytes  # the RTCM frame


class _Layout(NamedTuple):
    letter: str
    satellite: str  # the names of the fields
    week: str
    toe: str
    origin_ms: int = 0  # of its weeks, after GPS's


_GALILEO = _Layout("E", "DF252", "DF289", "DF304", 1024 * WEEK_MS)
_LAYOUTS = {
    1019: _Layout("G", "DF009", "DF076", "DF093"),
    1042: _Layout("C", "DF488", "DF489", "DF505", 1356 * WEEK_MS + 14_000),
    1044: _Layout("J", "DF429", "DF452", "DF442"),
    1045: _GALILEO,
    1046: _GALILEO,
}
_GLONASS = 1020
EPHEMERIS_MESSAGES = frozenset({*_LAYOUTS, _GLONASS})

# How far from its reference time RTKLIB uses each (MAXDTOE in rtklib.h).
_VALID_MS = {"G": 2 * HOUR_MS, "J": 2 * HOUR_MS, "E": 4 * HOUR_MS, "C": 6 * HOUR_MS, "R": 1_800_000}
_ERA_MS = 1024 * WEEK_MS  # GPS and QZSS send ten bits of the week
_WRITTEN_MS = 1_767_225_600_000  # 2026: a host whose clock is earlier has lost it
_KEPT_A_SATELLITE = 4
_VOTES = 15
_MOST_SEEN = 4096
_MINUTE_MS = 60_000


class Ephemerides:
    """The host's clock chooses the era of 19.6 years and breaks ties, and does no more."""

    def __init__(self, host_us: Callable[[], int]) -> None:
        self._host_us = host_us
        self._streamed: dict[str, dict[int, Ephemeris]] = {}
        self._files: dict[str, list[Ephemeris]] = {}
        self._undated: dict[str, tuple[int, bytes]] = {}  # GLONASS gives only the time of day
        self._seen: set[bytes] = set()
        self._votes: deque[int] = deque(maxlen=_VOTES)
        self._by_satellite: dict[str, list[Ephemeris]] = {}
        self._chosen: dict[int, tuple[Ephemeris, ...]] = {}
        self.near_ms: int | None = None  # within hours of the present; None while there are none

    def __iter__(self) -> Iterator[Ephemeris]:
        for satellite in self._streamed:
            yield from self._dated(satellite)
        for read in self._files.values():
            yield from read

    def take(self, frame: Frame) -> None:
        """Any frame of any stream. A repeat is not decoded again."""
        if frame.number not in EPHEMERIS_MESSAGES or frame.data in self._seen:
            return
        if len(self._seen) >= _MOST_SEEN:
            self._seen.clear()
        self._seen.add(frame.data)
        with suppress(MalformedMessage):
            self._decode(frame)

    def take_file(self, name: str, read: list[Ephemeris]) -> None:
        """In place of what that file held before."""
        self._files[name] = read
        self._files_changed(read)

    def forget_file(self, name: str) -> None:
        if self._files.pop(name, None):
            self._files_changed(list(self))

    def _files_changed(self, voters: list[Ephemeris]) -> None:
        self._by_satellite = {}
        for held in self._files.values():
            for ephemeris in held:
                self._by_satellite.setdefault(ephemeris.satellite, []).append(ephemeris)
        self._seen.clear()  # so that live streams vote again, and outvote a file of another week
        self._votes.clear()
        self._chosen.clear()
        self.near_ms = None
        if voters:
            self._vote(median_high(ephemeris.toe_ms for ephemeris in voters))

    def at(self, time_ms: int) -> tuple[Ephemeris, ...]:
        """The best of each satellite, if it is valid then. The same object until that changes."""
        minute_ms = time_ms - time_ms % _MINUTE_MS
        if minute_ms not in self._chosen:
            if len(self._chosen) > 8:
                self._chosen.clear()
            satellites = sorted({*self._streamed, *self._by_satellite})
            best = (self._best(satellite, minute_ms) for satellite in satellites)
            self._chosen[minute_ms] = tuple(filter(None, best))
        return self._chosen[minute_ms]

    def _dated(self, satellite: str) -> list[Ephemeris]:
        streamed = self._streamed.get(satellite, {}).values()
        return [e._replace(toe_ms=_settled(e.toe_ms, self.near_ms or 0)) for e in streamed]

    def _best(self, satellite: str, time_ms: int) -> Ephemeris | None:
        valid_ms = _VALID_MS[satellite[0]]
        ahead_ms = -1 if satellite[0] == "E" else valid_ms  # Galileo's hold only after their time
        usable = (
            ephemeris
            for ephemeris in (*self._dated(satellite), *self._by_satellite.get(satellite, ()))
            if -valid_ms <= ephemeris.toe_ms - time_ms <= ahead_ms
        )
        return min(usable, key=lambda ephemeris: abs(ephemeris.toe_ms - time_ms), default=None)

    def _decode(self, frame: Frame) -> None:
        fields = decode_fields(frame)
        if frame.number == _GLONASS:
            of_day_ms = fields["DF110"] * 15 * _MINUTE_MS - 3 * HOUR_MS + GPS_MINUS_UTC_MS
            self._undated[f"R{fields['DF038']:02}"] = (of_day_ms, frame.data)
            self._date_glonass()
            return
        layout = _LAYOUTS[frame.number]
        of_week_ms = round(fields[layout.toe] * 1000)
        toe_ms = GPS_ORIGIN_MS + layout.origin_ms + fields[layout.week] * WEEK_MS + of_week_ms
        host_ms = gps_ms(self._host_us())
        if layout.letter in "GJ":
            latest_ms = max(host_ms, _WRITTEN_MS) + 104 * WEEK_MS
            toe_ms += (latest_ms - toe_ms) // _ERA_MS * _ERA_MS
            if of_week_ms < HOUR_MS:  # sent ahead of its time, under the number of the old week
                toe_ms += WEEK_MS
        toe_ms = _settled(toe_ms, host_ms)
        satellite = f"{layout.letter}{fields[layout.satellite]:02}"
        self._keep(Ephemeris(satellite, toe_ms, frame.data))
        self._vote(toe_ms)

    def _vote(self, toe_ms: int) -> None:
        """A median, since streams repeat the last words of dead satellites for months."""
        self._votes.append(toe_ms)
        sure = [vote for vote in self._votes if not _at_turn_of_week(vote)] or self._votes
        anchor_ms = median_high(sure)
        self.near_ms = median_high(_settled(vote, anchor_ms) for vote in self._votes)
        self._chosen.clear()
        self._date_glonass()

    def _date_glonass(self) -> None:
        while self._undated and self.near_ms is not None:
            satellite, (of_day_ms, message) = self._undated.popitem()
            self._keep(Ephemeris(satellite, nearest(of_day_ms, DAY_MS, self.near_ms), message))

    def _keep(self, ephemeris: Ephemeris) -> None:
        held = self._streamed.setdefault(ephemeris.satellite, {})
        held[ephemeris.toe_ms] = ephemeris
        if len(held) > _KEPT_A_SATELLITE:
            self._seen.discard(held.pop(next(iter(held))).message)
        self._chosen.clear()


def _at_turn_of_week(toe_ms: int) -> bool:
    return not HOUR_MS <= (toe_ms - GPS_ORIGIN_MS) % WEEK_MS <= WEEK_MS - 4 * HOUR_MS


def _settled(toe_ms: int, near_ms: int) -> int:
    """At the turn of the week, some encoders give the week of sending and some that of `toe`."""
    if _at_turn_of_week(toe_ms):
        for other_ms in (toe_ms - WEEK_MS, toe_ms + WEEK_MS):
            if abs(other_ms - near_ms) < DAY_MS:
                return other_ms
    return toe_ms
