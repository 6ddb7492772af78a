"""What a user puts behind a map: raster tiles in MBTiles, and outlines in GeoJSON."""

import json
import math
import operator
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from rovermon.errors import BadInput
from rovermon.files.databases import read_only
from rovermon.files.disk import InputFile
from rovermon_drivers.messages import Message

_DEEPEST_LEVEL = 24
_IMAGES = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg", b"RIFF": "image/webp"}


class Tile(NamedTuple):
    data: bytes
    content_type: str


@dataclass(frozen=True)
class Level:
    """The tiles of one zoom level, numbered as on the web: from the north-west."""

    zoom: int
    west: int
    north: int
    east: int
    south: int


def tile_levels(path: Path) -> list[Level]:
    """From the tiles themselves, since the metadata of real files is often wrong or absent."""
    levels = []
    with _opened(path) as db:
        for zoom in range(_DEEPEST_LEVEL + 1):
            bounds = db.execute(
                "SELECT min(tile_column), max(tile_column), min(tile_row), max(tile_row) "
                "FROM tiles WHERE zoom_level = ?",
                (zoom,),
            ).fetchone()
            if bounds[0] is not None:
                west, east, south, north = map(operator.index, bounds)
                levels.append(Level(zoom, west, _flipped(north, zoom), east, _flipped(south, zoom)))
        first = db.execute("SELECT tile_data FROM tiles").fetchone()
    if not (levels and _as_image(first[0])):
        raise BadInput(
            Message("{path} holds no pictures. Export its tiles as PNG or JPEG.", path=path)
        )
    return levels


def read_tile(path: Path, zoom: int, x: int, y: int) -> Tile | None:
    with _opened(path) as db:
        found = db.execute(
            "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?",
            (zoom, x, _flipped(y, min(zoom, _DEEPEST_LEVEL))),
        ).fetchone()
    return _as_image(found[0]) if found else None


def read_geojson(file: InputFile) -> list[dict[str, Any]]:
    """Its geometries, as JSON. Properties are left behind: a background needs none."""
    try:
        # Only the properties can be in an old code page, so a wrong letter does no harm.
        text = file.data.decode(json.detect_encoding(file.data), "replace")
        geometries = list(_geometries(json.loads(text)))
        is_in_degrees = all(_in_degrees(geometry["coordinates"]) for geometry in geometries)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise BadInput(
            Message("{path} is not GeoJSON. Export it again as GeoJSON.", path=file.name)
        ) from None
    if not is_in_degrees:
        raise BadInput(
            Message(
                "{path} is not in longitude and latitude. Export it in WGS 84 (EPSG:4326).",
                path=file.name,
            )
        )
    return geometries


def _geometries(item: Any) -> Iterator[dict[str, Any]]:
    kind = item["type"]
    if kind == "Feature":
        yield from _geometries(item["geometry"]) if item["geometry"] else ()
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _geometries(member)
    elif kind.removeprefix("Multi") not in ("Point", "LineString", "Polygon"):
        raise ValueError(kind)
    elif item["coordinates"]:
        yield {"type": kind, "coordinates": _in_plan(item["coordinates"])}


def _in_plan(coordinates: Any) -> Any:
    """An unknown height may be written as NaN, for which a browser refuses the whole reply."""
    if all(isinstance(part, list) for part in coordinates):
        return list(filter(None, map(_in_plan, coordinates)))
    return coordinates[:2]


def _in_degrees(coordinates: Any) -> bool:
    if all(isinstance(part, list) for part in coordinates):
        return all(map(_in_degrees, coordinates))
    lon_deg, lat_deg = coordinates
    return math.fabs(lon_deg) <= 360 and math.fabs(lat_deg) <= 90


def _flipped(row: int, zoom: int) -> int:
    """MBTiles counts its rows from the south."""
    return (1 << zoom) - 1 - row


def _as_image(data: object) -> Tile | None:
    if not isinstance(data, bytes):
        return None
    return next((Tile(data, kind) for sign, kind in _IMAGES.items() if data.startswith(sign)), None)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with read_only(path) as db:
            yield db
    except (sqlite3.DatabaseError, TypeError):
        raise BadInput(
            Message("{path} cannot be read as MBTiles. Export it again.", path=path)
        ) from None
