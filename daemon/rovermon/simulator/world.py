"""The simulated place: invented marks near Bến Lức, and the transformation broadcast there."""

import math
from dataclasses import replace

from rovermon.geodesy.broadcast import Broadcast
from rovermon.geodesy.datums import VNGEONET_LOGGED, Datum
from rovermon.geodesy.ellipsoids import WGS84
from rovermon.geodesy.frames import Frame
from rovermon.geodesy.points import Geodetic, Point
from rovermon_drivers.rtcm.transformations import DatumShift, Projection, Residuals

CENTRE = Geodetic(10.64, 106.49, -2.3)
GEOID_SEPARATION_M = -3.8
MERIDIAN_DEG = 105.75

_METRES_A_DEGREE = 110_600.0
_AXES_M = (WGS84.a_m, round(WGS84.b_m, 3))

BROADCAST = Broadcast(
    DatumShift(
        1, "SIMULATED", "VN-2000", True, 0, 1, (10.5, 106.5), (2, 2),
        *VNGEONET_LOGGED, None, _AXES_M, _AXES_M,
    ),
    Residuals(
        1, False, True, True, (38_304, 383_364), (600, 600), (0.002, 0.0, -2.15),
        tuple((3e-5 * (i % 4), -3e-5 * (i // 4), 0.002 * (i % 5)) for i in range(16)), 0, 0,
    ),
    Projection(1, 1, 0.0, MERIDIAN_DEG, 0.9999, 500_000.0, 0.0),
)  # fmt: skip


def moved(place: Geodetic, north_m: float, east_m: float, up_m: float = 0.0) -> Geodetic:
    east_deg = east_m / (111_330 * math.cos(math.radians(place.lat_deg)))
    lat_deg = place.lat_deg + north_m / _METRES_A_DEGREE
    return Geodetic(lat_deg, place.lon_deg + east_deg, place.height_m + up_m)


MARKS = {
    f"SIM-{number:02}": moved(CENTRE, *offset_m)
    for number, offset_m in enumerate(
        [
            (0, 0, 0),
            (62, 35, 0.31),
            (118, -21, 0.54),
            (-74, 96, -0.22),
            (-131, 18, 0.08),
            (-58, -112, 0.47),
            (41, -148, 0.75),
            (166, 104, -0.35),
            (-12, 187, 0.12),
            (203, -96, 0.66),
        ],
        1,
    )
}


def known_marks() -> list[Point]:
    frame = Frame(Datum.BROADCAST, None)
    return [
        replace(frame.locate(place, BROADCAST).point, name=name, note="simulated")
        for name, place in MARKS.items()
    ]


def marks_csv() -> bytes:
    rows = [
        f"{p.name},{p.x_north_m:.3f},{p.y_east_m:.3f},{p.height_m:.3f},{p.note}"
        for p in known_marks()
    ]
    return "\n".join(["name,x_north_m,y_east_m,normal_height_m,note", *rows, ""]).encode()
