"""A job's points for other programs: CSV, DXF, KML and GeoJSON."""

import io
import json
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from rovermon import __version__
from rovermon.accuracy.parcels import SideCheck
from rovermon.errors import BadInput
from rovermon.fieldwork.documents import describe_final
from rovermon.fieldwork.parcel.documents import describe_side
from rovermon.fieldwork.parcel.outlines import Kept, Outline
from rovermon.fieldwork.results import Fieldwork
from rovermon.fieldwork.staking.staked import all_staked, describe_staked
from rovermon.fieldwork.standing import FinalPoint, Standing
from rovermon.files.spreadsheet import excel_csv
from rovermon.geodesy.datums import Datum, vn2000_to_wgs84
from rovermon.geodesy.grids import VN2000, regrid
from rovermon.geodesy.inverting import invert
from rovermon.geodesy.naming import grid_name
from rovermon.geodesy.points import Geodetic, NoCoordinates, Plane, Point
from rovermon.marks.converting import WGS84_DATUM, system_of
from rovermon.names import listing
from rovermon.records.codec import Json
from rovermon.records.simulation import SIMULATED
from rovermon.records.software import LABEL
from rovermon.records.survey import Occupation
from rovermon_drivers.messages import Message

if TYPE_CHECKING:
    from ezdxf.layouts.layout import Modelspace

_TEXT_HEIGHT_M = 0.8
# By AutoCAD's colour index.
_LAYERS = {"POINTS": 1, "NAMES": 7, "HEIGHTS": 4, "STANDING": 8, "PARCEL": 3, "NOTES": 8}
_LAYERS |= {"CONSTRUCTED": 6, "DESIGN": 5, "TAPED": 4}
_COMMON = ["datum", "meridian", "zone", "height_kind", "frame", "grid", "software"]
_COMMON += ["warning", "label"]
_COLOURS = dict(zip(Standing, (3, 2, 30, 1), strict=True))


@dataclass(frozen=True)
class _Export:
    work: Fieldwork
    held: Kept

    @property
    def finals(self) -> list[FinalPoint]:
        return list(self.work.points.values())

    def row(self, final: FinalPoint) -> Json:
        """The columns of the first release keep their places."""
        values, name = describe_final(final), grid_name(final.grid)
        standing, (simulated, software_rover) = values.pop("standing"), self._labels
        values |= {"frame": str(final.frame), "grid": str(final.grid)}
        values |= {"software": f"rovermon {__version__}"}
        values |= simulated
        values |= {"standing": standing} | vars(name)
        values |= self._origin(final) | {"parcels": ", ".join(self._parcels[final.name])}
        return values | software_rover

    @cached_property
    def _labels(self) -> tuple[Json, Json]:
        """That of simulated data, and that of a software rover. Each is empty unless it applies."""
        is_software = any(checked.occupation.label for checked in self.work.saved)
        return (
            {"warning": SIMULATED} if self.work.simulated else {},
            {"label": LABEL} if is_software else {},
        )

    def _origin(self, final: FinalPoint) -> Json:
        built, stake = final.built, self._staked.get(final.name, {})
        return {
            "constructed": built.construction.method.value if built else None,
            "mp_m": built.mp_m if built else None,
            **{key: stake.get(key) for key in ("design", "design_x_north_m", "design_y_east_m")},
        }

    @cached_property
    def _staked(self) -> dict[str, Json]:
        return {found.point.name: describe_staked(found) for found in all_staked(self.work)}

    @cached_property
    def _parcels(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for parcel in self.work.parcels:
            for corner in parcel.corners:
                found[corner].append(parcel.name)
        return found

    def about_parcel(self, outline: Outline) -> Json:
        own = {"name": outline.name, "area_m2": round(outline.area_m2, 2)}
        return self.about | own | {"standing": outline.standing}

    @cached_property
    def about(self) -> dict[str, str]:
        """What the points have in common. Where they differ, each value is named."""
        rows = [self.row(final) for final in self.finals if final.point]
        found = {
            key: " / ".join({row.get(key) or "": 0 for row in rows}).strip(" /") for key in _COMMON
        }
        return {key: value for key, value in found.items() if value}

    def title(self) -> str:
        about = self.about
        labels = {"meridian": "meridian ", "zone": "zone ", "height_kind": "heights "}
        return "; ".join(labels.get(key, "") + about[key] for key in about if key != "grid")

    def place(self, name: str) -> list[float]:
        """Longitude and latitude on WGS 84, from the observations and not from the grid."""
        final = self.work.points[name]
        occupations = [checked.occupation for checked in final.used] or [self._as_measured(final)]
        places = list(map(_on_wgs84, occupations))
        return [
            round(fmean(place.lon_deg for place in places), 10),
            round(fmean(place.lat_deg for place in places), 10),
        ]

    def _as_measured(self, final: FinalPoint) -> Occupation:
        """What a receiver would have observed on a constructed point."""
        near = final
        while near.built and (
            parents := [n for n in near.built.construction.parents if n in self.work.points]
        ):
            near = self.work.points[parents[0]]
        o = (near.used or self.work.saved)[-1].occupation
        seen, frame, p = o.observed, o.setup.frame, final.point
        if not (seen and frame and p):
            return replace(o, observed=None)
        setup = replace(o.setup, frame=frame.in_plan)

        def forward(lat_deg: float, lon_deg: float) -> Plane:
            found = setup.locate(replace(seen, lat_deg=lat_deg, lon_deg=lon_deg), o.broadcast)
            there = regrid(found.point, found.grid, final.grid)
            return there.x_north_m, there.y_east_m

        try:
            at = invert(forward, (p.x_north_m, p.y_east_m), (seen.lat_deg, seen.lon_deg))
        except NoCoordinates as error:
            raise BadInput(
                Message("Point {mark}. {message}", mark=final.name, message=error)
            ) from None
        return replace(o, observed=replace(seen, lat_deg=at.lat_deg, lon_deg=at.lon_deg))

    def ends(self, side: SideCheck) -> list[list[float]]:
        return [self.place(side.taped.start), self.place(side.taped.end)]

    def ring(self, outline: Outline) -> list[list[float]]:
        """Closed and anticlockwise, as KML and RFC 7946 ask."""
        ring = [self.place(point.name) for point in [*outline.corners, outline.corners[0]]]
        turn = sum((b[0] - a[0]) * (b[1] + a[1]) for a, b in pairwise(ring))
        return ring if turn < 0 else ring[::-1]


def write(work: Fieldwork, held: Kept, form: str, decimal_comma: bool) -> bytes:
    export = _Export(work, held)
    if form == "csv":
        rows = list(map(export.row, export.finals))
        return excel_csv(list(rows[0]), [list(row.values()) for row in rows], decimal_comma)
    if writer := {"dxf": _dxf, "kml": _kml, "geojson": _geojson}.get(form):
        return writer(export)
    raise BadInput(
        Message(
            "This report cannot be written as {form}. "
            "End its name in html, xlsx, csv, dxf, kml or geojson.",
            form=form or "…",
        )
    )


def _on_wgs84(o: Occupation) -> Geodetic:
    if o.observed is None or o.setup.frame is None:
        raise BadInput(
            Message("Occupation {number} has no result. Measure again.", number=o.number)
        )
    frame, place = o.setup.frame, o.setup.ground(o.observed)
    if frame.datum is not Datum.RECEIVER or frame.projection is None:
        return place
    if (datum := system_of(frame.projection).datum) == VN2000:
        return vn2000_to_wgs84(place)
    if datum != WGS84_DATUM:
        raise BadInput(
            Message(
                "No parameters join {datum} to {wgs84_datum}. Export CSV or DXF.",
                datum=datum,
                wgs84_datum=WGS84_DATUM,
            )
        )
    return place


def _dxf(export: _Export) -> bytes:
    from ezdxf.filemanagement import new

    drawing = new("R2010", units=6)  # metres
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = 34, _TEXT_HEIGHT_M / 2
    drawing.styles.get("Standard").dxf.font = "arial.ttf"  # the default has no Vietnamese
    for layer, colour in _LAYERS.items():
        drawing.layers.add(layer, color=colour)
    space = drawing.modelspace()

    def label(layer: str, text: str, east_m: float, north_m: float) -> None:
        # AutoCAD reads %%, ^ and \U as control codes.
        text = text.replace("^", "^ ").replace("%%", "%%%%%%").replace("\\U+", "\\U+005CU+")
        entity = space.add_text(text, height=_TEXT_HEIGHT_M, dxfattribs={"layer": layer})
        entity.set_placement((east_m, north_m))

    points = export.work.final_points([final.name for final in export.finals if final.point])
    if not points:
        raise BadInput(
            Message("No point has coordinates to draw. Void or rename the wrong occupations.")
        )
    for p in points.values():
        standing, built = export.work.points[p.name].standing, export.work.points[p.name].built
        style = {"layer": "CONSTRUCTED" if built else "POINTS", "color": _COLOURS[standing]}
        space.add_point((p.y_east_m, p.x_north_m, p.height_m or 0), style)
        label("NAMES", p.name, p.y_east_m + 0.5, p.x_north_m + 0.2)
        if p.height_m is not None:
            label("HEIGHTS", f"{p.height_m:.3f}", p.y_east_m + 0.5, p.x_north_m - 1)
        if built:
            label("CONSTRUCTED", "constructed", p.y_east_m + 0.5, p.x_north_m - 1)
        label("STANDING", standing, p.y_east_m + 0.5, p.x_north_m - 2.2)
    _draw_kept(export, points, space, label)
    easts, norths = zip(*((p.y_east_m, p.x_north_m) for p in points.values()), strict=True)
    label("NOTES", export.title(), min(easts), min(norths) - 5)
    if missing := [final.name for final in export.finals if final.point is None]:
        label("NOTES", f"failed, and not drawn: {listing(missing)}", min(easts), min(norths) - 6.5)
    size_m = max(max(easts) - min(easts), max(norths) - min(norths), 20) * 1.3
    drawing.set_modelspace_vport(size_m, (fmean(easts), fmean(norths)))
    drawing.write(out := io.StringIO())
    return out.getvalue().encode()


def _draw_kept(
    export: _Export,
    points: dict[str, Point],
    space: "Modelspace",
    label: Callable[[str, str, float, float], None],
) -> None:
    def middle(ends: Sequence[Point]) -> Plane:
        return fmean(p.y_east_m for p in ends), fmean(p.x_north_m for p in ends)

    for outline in export.held.outlines:
        ring = [(p.y_east_m, p.x_north_m) for p in outline.corners]
        space.add_lwpolyline(ring, close=True, dxfattribs={"layer": "PARCEL"})
        if outline.name:
            label("PARCEL", f"{outline.name}: {outline.area_m2:.1f} m2", *middle(outline.corners))
    for side in export.held.sides:
        text = f"taped {side.taped.length_m:.3f}{'' if side.passed else ', failed'}"
        label("TAPED", text, *middle([points[side.taped.start], points[side.taped.end]]))
    for found in all_staked(export.work):
        if found.way and found.design.grid == export.work.grid:
            at = (
                found.point.y_east_m + found.way.east_m,
                found.point.x_north_m + found.way.north_m,
            )
            space.add_point(at, {"layer": "DESIGN"})


def _kml(export: _Export) -> bytes:
    def add(parent: ElementTree.Element, path: str, text: str | None = None) -> ElementTree.Element:
        for tag in path.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.text = text and re.sub(r"[\x00-\x1f]", " ", text)
        return parent

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", export.title())

    def placemark(name: str, values: Json, shape: str, places: list[list[float]]) -> None:
        add(mark := add(document, "Placemark"), "name", name)
        data = add(mark, "ExtendedData")
        for key, value in values.items():
            if key != "name" and value not in (None, ""):
                (entry := add(data, "Data")).set("name", key)
                add(entry, "value", f"{value:.4f}" if isinstance(value, float) else str(value))
        if places:
            add(mark, f"{shape}/coordinates", " ".join(f"{lon},{lat}" for lon, lat in places))

    for final in export.finals:
        places = [export.place(final.name)] if final.point else []
        placemark(final.name, export.row(final), "Point", places)
    for outline in export.held.outlines:
        shape = "Polygon/outerBoundaryIs/LinearRing"
        placemark(outline.name, export.about_parcel(outline), shape, export.ring(outline))
    for side in export.held.sides:
        name = f"{side.taped.start}–{side.taped.end}"
        placemark(name, describe_side(side), "LineString", export.ends(side))
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _geojson(export: _Export) -> bytes:
    def feature(kind: str, coordinates: object, properties: object) -> dict[str, object]:
        geometry = coordinates and {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature("Point", final.point and export.place(final.name), export.row(final))
        for final in export.finals
    ]
    features += [
        feature("Polygon", [export.ring(outline)], export.about_parcel(outline))
        for outline in export.held.outlines
    ]
    features += [
        feature("LineString", export.ends(side), describe_side(side)) for side in export.held.sides
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, indent=1).encode()
