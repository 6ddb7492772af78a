"""The headers of observation messages, read without decoding their bodies."""

import struct
from typing import NamedTuple

from rovermon_drivers.rtcm.framing import Frame

DAY_MS = 86_400_000
GPS_MINUS_UTC_MS = 18_000  # since 2017 (IERS Bulletin C)

_MSM_SYSTEMS = {
    107: "GPS",
    108: "GLONASS",
    109: "Galileo",
    110: "SBAS",
    111: "QZSS",
    112: "BeiDou",
    113: "NavIC",
}
CONSTELLATIONS = {
    **dict.fromkeys(range(1001, 1005), "GPS"),
    **dict.fromkeys(range(1009, 1013), "GLONASS"),
    **{tens * 10 + kind: name for tens, name in _MSM_SYSTEMS.items() for kind in range(1, 8)},
}
AHEAD_OF_UTC_MS = {"GLONASS": 3 * 3_600_000, "BeiDou": GPS_MINUS_UTC_MS - 14_000}
_HEADER_BYTES = 18
_FIRST_MSM = 1071
_time_word = struct.Struct(">6xI").unpack_from


class _Layout(NamedTuple):
    """The time follows the numbers of the message and the station, and a flag follows it."""

    constellation: str
    time_shift: int  # within the four bytes that hold it
    time_mask: int
    ahead_ms: int  # of UTC


def _layout(number: int, constellation: str) -> _Layout:
    is_glonass = constellation == "GLONASS"  # its time is of the day; in MSM, after a weekday
    shift = 5 if is_glonass and number < _FIRST_MSM else 2
    ahead_ms = AHEAD_OF_UTC_MS.get(constellation, GPS_MINUS_UTC_MS)
    return _Layout(constellation, shift, (1 << (27 if is_glonass else 30)) - 1, ahead_ms)


_LAYOUTS = {number: _layout(number, name) for number, name in CONSTELLATIONS.items()}


class ObservationHeader(NamedTuple):
    constellation: str
    utc_ms_of_day: int
    more_follow: bool  # further messages of the same epoch
    satellites: int
    mask: int  # a bit for each satellite; 0 in legacy messages, whose headers name none


def observation_time(frame: Frame) -> tuple[str, int, bool] | None:
    """The first three fields of `observation_header`, in a third of its time."""
    data, number = frame
    if (layout := _LAYOUTS.get(number)) is None:
        return None
    constellation, shift, mask, ahead_ms = layout
    (word,) = _time_word(data if len(data) > 12 else data[:-3].ljust(10, b"\0"))
    return constellation, ((word >> shift & mask) - ahead_ms) % DAY_MS, word >> shift - 1 & 1 == 1


def observed_satellites(frame: Frame) -> tuple[int, int]:
    """The last two fields of `observation_header`, of a frame that has one."""
    data, number = frame
    header = int.from_bytes(data[3:-3][:_HEADER_BYTES].ljust(_HEADER_BYTES, b"\0"))
    if number >= _FIRST_MSM:
        mask = header >> 7 & (1 << 64) - 1
        return mask.bit_count(), mask
    return header >> (87 if CONSTELLATIONS[number] == "GLONASS" else 84) & 31, 0


def observation_header(frame: Frame) -> ObservationHeader | None:
    """The header of a legacy or MSM observation message; None for any other message."""
    timed = observation_time(frame)
    return timed and ObservationHeader(*timed, *observed_satellites(frame))
