"""The satellites in view, from a fix's GSV and GSA sentences."""

from dataclasses import dataclass

from rovermon_drivers.nmea.fix import Fix

_TALKERS = {
    "GL": "GLONASS",
    "GA": "Galileo",
    "GB": "BeiDou",
    "BD": "BeiDou",
    "GQ": "QZSS",
    "QZ": "QZSS",
    "GI": "NavIC",
}
_SYSTEM_NUMBERS = {"2": "GLONASS", "3": "Galileo", "4": "BeiDou", "5": "QZSS", "6": "NavIC"}


@dataclass(frozen=True, slots=True)
class Satellite:
    constellation: str
    prn: int
    elevation_deg: int | None
    azimuth_deg: int | None
    snr_dbhz: int | None  # of its strongest signal
    used: bool


def sky(fix: Fix) -> list[Satellite]:
    """Each satellite once, though GSV repeats it for every signal."""
    used = {
        (_constellation(geometry.system, prn), prn)
        for geometry in fix.geometry
        for text in geometry.prns
        if (prn := _integer(text))
    }
    found: dict[tuple[str, int], Satellite] = {}
    for sentence in fix.in_view:
        fields = sentence.split(",")
        for start in range(4, len(fields) - 3, 4):
            prn, elevation, azimuth, snr = map(_integer, fields[start : start + 4])
            if not prn:
                continue
            key = (_constellation(fields[0][:2], prn), prn)
            if key not in found or (snr or 0) > (found[key].snr_dbhz or 0):
                found[key] = Satellite(*key, elevation, azimuth, snr, key in used)
    return list(found.values())


def _constellation(system: str, prn: int) -> str:
    if name := _SYSTEM_NUMBERS.get(system[2:]) or _TALKERS.get(system[:2]):
        return name
    if 193 <= prn <= 202:
        return "QZSS"
    if 65 <= prn <= 96:
        return "GLONASS"
    return "GPS" if prn <= 32 else "SBAS"


def _integer(text: str) -> int | None:
    return int(text) if text.isdigit() else None
