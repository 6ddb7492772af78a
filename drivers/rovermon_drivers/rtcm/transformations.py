"""Messages 1021 to 1025: the way from the network's datum to the national grid."""

from dataclasses import dataclass
from typing import Any

from rovermon_drivers.rtcm.fields import decode_fields, text_field
from rovermon_drivers.rtcm.framing import Frame

TRANSFORMATION_MESSAGES = frozenset(range(1021, 1026))

_DF162_PPM = 0.00001
# DF148 lists the companions of a 1021, from 1023 in its first bit to 1027 in its fifth.
_PROJECTION_BITS = 0b00111_00000

Triple = tuple[float, float, float]


@dataclass(frozen=True)
class DatumShift:
    """1021 or 1022: source to target, in the coordinate-frame convention."""

    system: int
    source_name: str
    target_name: str
    needs_residuals: bool
    computation: int  # 0 linearised, 1 strict, 2 abridged Molodensky, 3 Molodensky-Badekas
    height_indicator: int
    area_origin_deg: tuple[float, float]
    area_extent_deg: tuple[float, float]  # zero where no area is given
    translation_m: Triple
    rotation_arcsec: Triple
    scale_ppm: float
    pivot_m: Triple | None  # 1022 only
    source_axes_m: tuple[float, float]
    target_axes_m: tuple[float, float]


@dataclass(frozen=True)
class Residuals:
    """1023, in arc seconds, or 1024, in metres. Pairs and triples run north, east, height."""

    system: int
    projected: bool
    horizontal: bool
    vertical: bool
    origin: tuple[float, float]
    spacing: tuple[float, float]
    mean: Triple
    nodes: tuple[Triple, ...]  # 4 × 4, north row first, west to east
    horizontal_interpolation: int  # 0 bilinear, 1 biquadratic, 2 spline
    vertical_interpolation: int


@dataclass(frozen=True)
class Projection:
    """1025."""

    system: int
    kind: int  # 1 is transverse Mercator
    origin_lat_deg: float
    meridian_deg: float
    scale: float
    false_easting_m: float
    false_northing_m: float


def decode_transformation(frame: Frame) -> DatumShift | Residuals | Projection:
    """Decode one of TRANSFORMATION_MESSAGES. Raises MalformedMessage."""
    f = decode_fields(frame)
    if frame.number == 1025:
        scale = (993_000 + f["DF173"]) / 1e6
        return Projection(
            f["DF147"], f["DF170"], f["DF171"], f["DF172"], scale, f["DF174"], f["DF175"]
        )
    if frame.number in (1023, 1024):
        return _residuals(f, projected=frame.number == 1024)
    return _datum_shift(f)


def _datum_shift(f: dict[str, Any]) -> DatumShift:
    from pyrtcm import RTCM_DATA_FIELDS

    # pyrtcm 1.2.1 scales DF162 twice too large. Undo whatever scale it used.
    scale_counts = round(f["DF162"] / RTCM_DATA_FIELDS["DF162"][2])
    return DatumShift(
        system=f["DF147"],
        source_name=text_field(f, "DF144"),
        target_name=text_field(f, "DF146"),
        # An empty list may only mean that the caster does not fill it in.
        needs_residuals=not f["DF148"] or bool(f["DF148"] & ~_PROJECTION_BITS),
        computation=f["DF150"],
        height_indicator=f["DF151"],
        area_origin_deg=(f["DF152"] / 3600, f["DF153"] / 3600),
        area_extent_deg=(f["DF154"] / 3600, f["DF155"] / 3600),
        translation_m=_triple(f, 156),
        rotation_arcsec=_triple(f, 159),
        scale_ppm=scale_counts * _DF162_PPM,
        pivot_m=_triple(f, 163) if "DF163" in f else None,
        source_axes_m=(6_370_000 + f["DF166"], 6_350_000 + f["DF167"]),
        target_axes_m=(6_370_000 + f["DF168"], 6_350_000 + f["DF169"]),
    )


def _residuals(f: dict[str, Any], *, projected: bool) -> Residuals:
    first = 202 if projected else 192  # the two layouts run in parallel, ten fields apart
    return Residuals(
        system=f["DF147"],
        projected=projected,
        horizontal=bool(f["DF190"]),
        vertical=bool(f["DF191"]),
        origin=(f[f"DF{first}"], f[f"DF{first + 1}"]),
        spacing=(f[f"DF{first + 2}"], f[f"DF{first + 3}"]),
        mean=_triple(f, first + 4),
        nodes=tuple(_triple(f, first + 7, f"_{node:02}") for node in range(1, 17)),
        horizontal_interpolation=f["DF212"],
        vertical_interpolation=f["DF213"],
    )


def _triple(f: dict[str, Any], first: int, suffix: str = "") -> Triple:
    return (f[f"DF{first}{suffix}"], f[f"DF{first + 1}{suffix}"], f[f"DF{first + 2}{suffix}"])
