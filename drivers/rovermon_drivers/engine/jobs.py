"""What a child process can be asked. Each function imports pyrtklib only once it runs there."""

from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from rovermon_drivers.engine.antennas import Antenna
from rovermon_drivers.engine.ephemerides import Ephemeris
from rovermon_drivers.engine.navigation import parse_navigation
from rovermon_drivers.engine.textfile import read_lines
from rovermon_drivers.nmea.sentences import Solution
from rovermon_drivers.rtcm.stations import Ecef


class Mode(Enum):
    KINEMATIC = "kinematic"  # each epoch on its own, as a crew's rover has it
    STATIC = "static"  # one position for all epochs, with fixed ambiguities
    STATIC_LONG = "static_long"  # the same, but ionosphere-free and float, with the troposphere


@dataclass(frozen=True, slots=True)
class Problem:
    """One epoch. A session keeps its ambiguities from one to the next."""

    session: int
    mode: Mode
    time_ms: int  # GPS time
    rover: tuple[bytes, ...]  # RTCM frames
    base: tuple[bytes, ...] = ()
    base_m: Ecef | None = None
    antennas: tuple[Antenna, Antenna] | None = None  # the rover's and the base's


class Seen(NamedTuple):
    satellite: str  # as RINEX names it
    azimuth_deg: float
    elevation_deg: float
    snr_dbhz: float
    used: bool


@dataclass(frozen=True, slots=True)
class Solved:
    solution: Solution
    ecef_m: Ecef
    lat_deg: float
    lon_deg: float
    ellipsoidal_height_m: float
    separation_m: float
    sigma_north_east_up_m: tuple[float, float, float]
    age_s: float | None
    pdop: float
    hdop: float
    sky: list[Seen]


@dataclass(frozen=True, slots=True)
class Unsolved:
    observed: int  # satellites
    with_orbits: int


def solve(
    problem: Problem, ephemerides: tuple[Ephemeris, ...] | None, ended: list[int]
) -> Solved | Unsolved:
    """`ephemerides` is None where they are those of the last call."""
    from rovermon_drivers.engine.native.solver import SESSIONS

    return SESSIONS.solve(problem, ephemerides, ended)


def read_navigation(path: Path) -> list[Ephemeris]:
    """A RINEX 2 or 3 navigation file, plain or gzipped. Raises UnreadableFile."""
    return parse_navigation(read_lines(path), str(path))
