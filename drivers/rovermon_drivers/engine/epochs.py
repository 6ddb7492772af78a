"""Gathers a stream's frames into epochs, each with the station as it was then described."""

from dataclasses import dataclass, replace
from functools import lru_cache

from rovermon_drivers.engine.gpstime import WEEK_MS, nearest
from rovermon_drivers.nmea.calendar import ms_apart
from rovermon_drivers.rtcm.fields import MalformedMessage
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.rtcm.observations import (
    CONSTELLATIONS,
    DAY_MS,
    GPS_MINUS_UTC_MS,
    observation_time,
)
from rovermon_drivers.rtcm.stations import (
    STATION_MESSAGES,
    Ecef,
    PhysicalStation,
    StationAntenna,
    decode_station,
)

_UNUSED = ("SBAS", "NavIC")
_FIRST_MSM = 1071
_MOST_FRAMES = 64
_NEW_CONNECTION_MS = 5000

_decoded = lru_cache(maxsize=1024)(decode_station)


@dataclass(frozen=True, slots=True)
class Station:
    station_id: int | None = None
    ecef_m: Ecef | None = None  # of the antenna's reference point, in 1006 as in 1005
    antenna_height_m: float | None = None  # of that point above the mark
    antenna: str | None = None
    virtual: bool = False
    physical_m: Ecef | None = None  # the real station behind a virtual one


@dataclass(frozen=True, slots=True)
class RawEpoch:
    utc_ms_of_day: int
    frames: tuple[Frame, ...]
    station: Station

    def time_ms(self, near_ms: int) -> int:
        """In GPS time. The messages give only the time of week, and GLONASS's the time of day."""
        of_day_ms = self.utc_ms_of_day + GPS_MINUS_UTC_MS
        for frame in self.frames:
            if CONSTELLATIONS[frame.number] != "GLONASS":
                of_week_ms = int.from_bytes(frame.payload[3:7]) >> 2
                return nearest(of_day_ms, DAY_MS, nearest(of_week_ms, WEEK_MS, near_ms))
        return nearest(of_day_ms, DAY_MS, near_ms)


class EpochAssembler:
    def __init__(self) -> None:
        self.station = Station()
        self._frames: list[Frame] = []
        self._time_ms: int | None = None
        self._station_id: int | None = None  # in the observations
        self._just_placed = False
        self._closed = False
        self._trusts_flag = True

    def feed(self, frame: Frame) -> list[RawEpoch]:
        if frame.number in STATION_MESSAGES:
            self._describe(frame)
        if (timed := observation_time(frame)) is None:
            return []
        constellation, time_ms, more_follow = timed
        epochs = []
        if time_ms != self._time_ms:
            epochs += self._close()
            self._open(time_ms, int.from_bytes(frame.payload[1:3]) & 0xFFF)
        elif self._closed:
            # Legacy and MSM in one stream each claim to end the epoch.
            self._trusts_flag = False
            return []
        if constellation not in _UNUSED and len(self._frames) < _MOST_FRAMES:
            self._frames.append(frame)
        if self._trusts_flag and not more_follow:
            epochs += self._close()
        return epochs

    def _open(self, time_ms: int, station_id: int) -> None:
        """Observations of a new base must not meet the position of the old one."""
        station = self.station
        other = self._station_id not in (None, station_id) and station.station_id != station_id
        gap_ms = 0 if self._time_ms is None else abs(ms_apart(time_ms, self._time_ms))
        if other or (station.virtual and gap_ms > _NEW_CONNECTION_MS and not self._just_placed):
            self.station = Station()
        self._time_ms, self._station_id = time_ms, station_id
        self._closed = self._just_placed = False

    def _close(self) -> list[RawEpoch]:
        frames, self._frames, self._closed = self._frames, [], True
        if not frames or self._time_ms is None:
            return []
        msm = [frame for frame in frames if frame.number >= _FIRST_MSM]
        return [RawEpoch(self._time_ms, tuple(msm or frames), self.station)]

    def _describe(self, frame: Frame) -> None:
        try:
            message, old = _decoded(frame), self.station
        except MalformedMessage:
            return
        if isinstance(message, StationAntenna):
            self.station = replace(old, antenna=message.descriptor or old.antenna)
        elif isinstance(message, PhysicalStation):
            self.station = replace(old, physical_m=message.ecef_m)
        elif any(message.ecef_m):  # a receiver that is still surveying itself sends zeros
            height_m = message.antenna_height_m
            if height_m is None and old.ecef_m == message.ecef_m:
                height_m = old.antenna_height_m  # some casters send both 1005 and 1006
            self._just_placed = True
            self.station = replace(
                old if old.station_id in (None, message.station_id) else Station(),
                station_id=message.station_id,
                ecef_m=message.ecef_m,
                antenna_height_m=height_m,
                virtual=message.virtual,
            )
