"""The headers of observation messages, read without decoding their bodies."""

from dataclasses import dataclass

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
_AHEAD_OF_UTC_MS = {"GLONASS": 3 * 3_600_000, "BeiDou": GPS_MINUS_UTC_MS - 14_000}
_HEADER_BITS = 144


@dataclass(frozen=True, slots=True)
class ObservationHeader:
    constellation: str
    utc_ms_of_day: int
    more_follow: bool  # further messages of the same epoch
    satellites: int


def observation_header(frame: Frame) -> ObservationHeader | None:
    """The header of a legacy or MSM observation message; None for any other message."""
    number = frame.number
    constellation = CONSTELLATIONS.get(number)
    if constellation is None:
        return None
    header = int.from_bytes(frame.payload[: _HEADER_BITS // 8].ljust(_HEADER_BITS // 8, b"\0"))

    def bits(start: int, count: int) -> int:
        return header >> (_HEADER_BITS - start - count) & ((1 << count) - 1)

    is_msm = number > 1070
    time_end = 51 if constellation == "GLONASS" and not is_msm else 54
    time_bits = 27 if constellation == "GLONASS" else 30
    system_ms = bits(time_end - time_bits, time_bits)
    return ObservationHeader(
        constellation,
        (system_ms - _AHEAD_OF_UTC_MS.get(constellation, GPS_MINUS_UTC_MS)) % DAY_MS,
        more_follow=bool(bits(time_end, 1)),
        satellites=bits(73, 64).bit_count() if is_msm else bits(time_end + 1, 5),
    )
