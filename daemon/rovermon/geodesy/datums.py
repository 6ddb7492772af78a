"""Shifts between datums."""

from enum import StrEnum

from rovermon.geodesy.ellipsoids import WGS84, Ellipsoid
from rovermon.geodesy.points import Geodetic
from rovermon.geodesy.proj import Triple, pipeline, run


class Datum(StrEnum):
    BROADCAST = "broadcast"  # by the caster's RTCM 1021 to 1025
    VN2000 = "vn2000"  # by the published national parameters
    RECEIVER = "receiver"  # the base already stands in the wanted datum


def helmert(translation_m: Triple, rotation_arcsec: Triple, scale_ppm: float) -> str:
    """Seven parameters as PROJ takes them. As position-vector ones they would cost 0.5 m."""
    names = ("x", "y", "z", "rx", "ry", "rz", "s")
    values = zip(names, (*translation_m, *rotation_arcsec, scale_ppm), strict=True)
    return (
        " ".join(f"+{name}={value!r}" for name, value in values) + " +convention=coordinate_frame"
    )


def cartesian_steps(source: Ellipsoid, step: str, target: Ellipsoid) -> tuple[str, ...]:
    return (f"+proj=cart {source.proj}", step, f"+inv +proj=cart {target.proj}")


def shift(steps: tuple[str, ...], point: Geodetic, inverse: bool = False) -> Geodetic:
    lon, lat, height = run(pipeline(*steps), point.lon_deg, point.lat_deg, point.height_m, inverse)
    return Geodetic(lat, lon, height)


# EPSG:6960, from Decision 05/2007/QĐ-BTNMT.
_VN2000_TO_WGS84 = cartesian_steps(
    WGS84,
    "+proj=helmert "
    + helmert(
        (-191.90441429, -39.30318279, -111.45032835),
        (-0.00928836, 0.01975479, -0.00427372),
        0.252906278,
    ),
    WGS84,
)

# VNGEONET's RTCM 1021 as a third party logged it in Hanoi. It serves blunder hints and the
# simulator only: results take the parameters from the rover's own stream.
VNGEONET_LOGGED = ((192.604, 37.189, 111.134), (0.0234, -0.02762, 0.01152), 0.08613)
VNGEONET_STEPS = cartesian_steps(WGS84, "+proj=helmert " + helmert(*VNGEONET_LOGGED), WGS84)


def wgs84_to_vn2000(point: Geodetic) -> Geodetic:
    return shift(_VN2000_TO_WGS84, point, inverse=True)


def vn2000_to_wgs84(point: Geodetic) -> Geodetic:
    return shift(_VN2000_TO_WGS84, point)
