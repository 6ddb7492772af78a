"""A drawing reduced to what a map shows: lines, points and texts."""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree

from rovermon.errors import BadInput
from rovermon.files.backgrounds import read_geojson
from rovermon.files.disk import MAX_FILE_BYTES, InputFile
from rovermon_drivers.messages import Message

MOST_VERTICES = 2_000_000


class Label(NamedTuple):
    north: float
    east: float
    height: float  # of its letters; 0 where the drawing gives none
    turn_deg: float  # anticlockwise from east
    text: str


@dataclass(frozen=True)
class Drawing:
    """Each run is north, east, north, east…: metres on a grid, or else WGS 84 degrees."""

    on_grid: bool
    lines: list[list[float]] = field(default_factory=list)
    curves: list[list[float]] = field(default_factory=list)  # chords, whose ends are no vertices
    points: list[float] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)

    @property
    def runs(self) -> list[list[float]]:
        places = [value for label in self.labels for value in label[:2]]
        return [*self.lines, *self.curves, self.points, places]


def too_detailed(name: str) -> BadInput:
    return BadInput(
        Message("{name} has too much detail. Cut out the area that you need.", name=name)
    )


def from_geojson(file: InputFile) -> Drawing:
    drawing = Drawing(on_grid=False)
    for geometry in read_geojson(file):
        for run in _runs(geometry["coordinates"]):
            _add(drawing, run, geometry["type"].endswith("Point"))
    return drawing


def from_kml(file: InputFile) -> Drawing:
    """KMZ too."""
    drawing = Drawing(on_grid=False)
    try:
        data = _unzipped(file) if file.data.startswith(b"PK") else file.data
        # No KML declares entities, and a few lines of them can fill the memory.
        if b"<!ENTITY" in data.replace(b"\0", b""):
            raise ValueError("entities")
        for mark in ElementTree.fromstring(
            data.strip(b" \t\r\n") if b"\0" not in data else data
        ).iterfind(".//{*}Placemark"):
            name = " ".join((mark.findtext("{*}name") or "").split())
            for shape in mark.iterfind(".//{*}coordinates/.."):
                run = _kml_run(shape.findtext("{*}coordinates") or "")
                _add(drawing, run, is_point := shape.tag.endswith("Point"))
                if is_point and name and run:
                    drawing.labels.append(Label(run[0][1], run[0][0], 0, 0, name[:200]))
    except (
        ElementTree.ParseError,
        ValueError,
        LookupError,
        zipfile.BadZipFile,
        zlib.error,
        RuntimeError,
        EOFError,
    ):
        raise BadInput(
            Message("{path} cannot be read as KML. Export it again.", path=file.name)
        ) from None
    return drawing


def _unzipped(file: InputFile) -> bytes:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        name = [name for name in archive.namelist() if name.lower().endswith(".kml")][:1]
        with archive.open(name[0]) as member:
            data = member.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise too_detailed(file.name)
    return data


def _kml_run(text: str) -> list[list[float]]:
    run = [
        list(map(float, place.split(",")[:2])) for place in re.sub(r"\s*,\s*", ",", text).split()
    ]
    if not all(math.fabs(lon) <= 360 and math.fabs(lat) <= 90 for lon, lat in run):
        raise ValueError("not degrees")
    return run


def _runs(coordinates: Any) -> Iterator[list[list[float]]]:
    if coordinates and not isinstance(coordinates[0], list):
        yield [coordinates]
    elif not any(isinstance(part[0], list) for part in coordinates):
        yield coordinates
    else:
        for part in coordinates:
            yield from _runs(part)


def _add(drawing: Drawing, run: list[list[float]], is_point: bool) -> None:
    flat = [round(value, 8) for lon, lat, *_ in run for value in (lat, lon)]
    if is_point:
        drawing.points.extend(flat)
    elif flat:
        drawing.lines.append(flat)
