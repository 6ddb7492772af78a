"""What could make a rover's numbers wrong although nothing has failed."""

import math
from collections.abc import Collection, Iterator
from functools import lru_cache

from rovermon.geodesy.datums import Datum
from rovermon.geodesy.ellipsoids import WGS84
from rovermon.geodesy.frames import Frame
from rovermon.geodesy.grids import ZONE_SCALES, Grid, Zone, mountpoint_zone, same_projection
from rovermon.geodesy.points import Geodetic, NoCoordinates
from rovermon.relay.stream import Stream
from rovermon.relay.tracker import Reading
from rovermon_drivers.messages import Message

SINGLE_BASE_REACH_M = 25_000  # Circular 03/2020/TT-BTNMT, article 21
_FINE_DECIMALS = 6
_NETWORK_MESSAGES = frozenset({1014, 1015, 1016, 1017, 1030, 1031, 1032, 1034, 1035})
_ZONE_MARGIN_DEG = 0.5  # provinces reach a little beyond their zone

# For a network's stations. Small, because a rover brings a new position each time.
_cartesian = lru_cache(maxsize=128)(WGS84.cartesian)


def receiver_warnings(reading: Reading) -> list[Message]:
    position = reading.fix.position
    if position.lat_deg is None:
        return []
    warnings = list(reading.located.cautions) if reading.located else []
    if position.ellipsoidal_height_m is None:
        warnings.append(
            Message(
                "The receiver gives no geoid separation, so there is no height. "
                "Turn on its geoid model."
            )
        )
    if position.minute_decimals < _FINE_DECIMALS:
        step_cm = 185_200 / 10**position.minute_decimals
        warnings.append(
            Message(
                "The receiver rounds positions to steps of {step_cm:.2f} cm. "
                "Turn on its high-precision NMEA mode (on u-blox, CFG-NMEA-HIGHPREC).",
                step_cm=step_cm,
            )
        )
    if weeks := reading.fix.weeks_behind:
        warnings.append(
            Message(
                "The receiver's date is {weeks} weeks early: a GPS week rollover. "
                "The right date is stored. Update the receiver's firmware.",
                weeks=weeks,
            )
        )
    return warnings


def baseline_m(stream: Stream) -> float | None:
    """To the physical station, where the stream names one."""
    station, p = stream.reference.physical or stream.reference.base, stream.position()
    if station is None or p is None or p.lat_deg is None or p.lon_deg is None:
        return None
    here = Geodetic(p.lat_deg, p.lon_deg, p.ellipsoidal_height_m or p.altitude_m or 0.0)
    return math.dist(_cartesian(here), station.ecef_m)


def stream_warnings(stream: Stream) -> list[Message]:
    base = stream.reference.base
    is_network = stream.section.names_a_network or _NETWORK_MESSAGES & set(stream.health.messages)
    if base is None or base.virtual or is_network:
        return []
    if (length_m := baseline_m(stream) or 0) <= SINGLE_BASE_REACH_M:
        return []
    return [
        Message(
            "The single base is {length:.1f} km away, and its accuracy is stated to 25 km. "
            "Use a network service or a nearer base.",
            length=length_m / 1000,
        )
    ]


def frame_warnings(
    frame: Frame, reading: Reading, stream: Stream | None, mark_grids: Collection[Grid]
) -> Iterator[Message]:
    """The mountpoint's name, RTCM 1025, the configuration, the marks and the place must agree."""
    lat_deg, lon_deg = reading.epoch.lat_deg, reading.epoch.lon_deg
    transformation = reading.context.transformation
    broadcast = transformation.broadcast.zone if transformation else None
    grid = frame.projection or broadcast
    if grid is None or lat_deg is None or lon_deg is None:
        return

    def differs(other: Zone | None) -> bool:
        try:
            return other is not None and not same_projection(grid, other, lat_deg, lon_deg)
        except NoCoordinates:
            return True

    named = mountpoint_zone(stream.mountpoint) if stream else None
    if differs(named):
        yield Message(
            "The mountpoint is for the zone {named}, but results are in {grid}. Check both.",
            named=named,
            grid=grid,
        )
    if differs(broadcast):
        yield Message(
            "The caster broadcasts the zone {broadcast}, but results are in {grid}. Check both.",
            broadcast=broadcast,
            grid=grid,
        )
    if transformation and frame.datum is not Datum.BROADCAST and frame.fit is None:
        yield Message(
            'The caster broadcasts a transformation that is not used. Set datum = "broadcast".'
        )
    for other in mark_grids:
        if isinstance(other, Zone) and differs(other):
            yield Message(
                "Some marks are in the zone {other}. They are converted to {grid}.",
                other=other,
                grid=grid,
            )
    if isinstance(grid, Zone):
        half_width_deg = 3 if grid.scale == ZONE_SCALES[6] else 1.5
        if (off_deg := abs(lon_deg - grid.meridian_deg)) > half_width_deg + _ZONE_MARGIN_DEG:
            yield Message(
                "The rover is {off_deg:.1f}° from the meridian of {grid}. Check the meridian.",
                off_deg=off_deg,
                grid=grid,
            )
