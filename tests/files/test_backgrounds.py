import json
import math
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rovermon.errors import BadInput
from rovermon.files.backgrounds import Level, read_geojson, read_tile, tile_levels
from rovermon.files.disk import InputFile
from support.maps import PNG, mbtiles

RING = [[106, 10], [107, 10.5], [106, 11], [106, 10]]
POLYGON = {"type": "Polygon", "coordinates": [RING]}


def feature(geometry):
    return {"type": "Feature", "properties": {"name": "Bên"}, "geometry": geometry}


def test_tiles_are_numbered_from_the_north():
    """The example of the MBTiles 1.3 specification: 11/327/791 is row 1256."""
    path = mbtiles("a #1.mbtiles", [(11, 327, 1256), (11, 329, 1250), (3, 1, 4)])
    assert tile_levels(path) == [Level(3, 1, 3, 1, 3), Level(11, 327, 791, 329, 797)]
    assert read_tile(path, 11, 327, 791) == (PNG, "image/png")
    assert read_tile(path, 11, 327, 1256) is read_tile(path, 99, 0, 0) is None


def test_tiles_that_cannot_be_drawn_are_refused():
    with pytest.raises(BadInput, match="PNG or JPEG"):
        tile_levels(mbtiles("vector.mbtiles", [(1, 0, 0)], b"\x1f\x8b"))
    Path("text.mbtiles").write_text("not a database" * 20)
    with closing(sqlite3.connect("other.mbtiles")) as db:
        db.execute("CREATE TABLE other (a)")
    mbtiles("halves.mbtiles", [(1, 0.5, 0)])
    sound = mbtiles("damaged.mbtiles", [(1, 0, 0)]).read_bytes()
    Path("damaged.mbtiles").write_bytes(sound.replace(b"CREATE TABLE", b"CREATE \xf4ABLE"))
    with closing(sqlite3.connect(path := mbtiles("long.mbtiles", [(1, 0, 0)]))) as db:
        db.executescript("PRAGMA page_size = 512; VACUUM")
    long = bytearray(path.read_bytes())
    at = int.from_bytes(long[108:110]) - 10  # the schema's row, which now claims to be 4 GB long
    long[108:110], long[at : at + 10] = at.to_bytes(2), b"\xff" * 9 + b"\0"
    path.write_bytes(long)
    for name in ("text", "other", "absent", "halves", "damaged", "long"):
        with pytest.raises(BadInput, match="cannot be read as MBTiles"):
            tile_levels(Path(f"{name}.mbtiles"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1258"])
@pytest.mark.parametrize(
    "document",
    [
        POLYGON,
        feature(POLYGON),
        {"type": "Polygon", "coordinates": [[[*corner, math.nan] for corner in RING]]},
        {"type": "FeatureCollection", "features": [feature(None), feature(POLYGON)]},
        feature({"type": "GeometryCollection", "geometries": [POLYGON]}),
    ],
)
def test_geojson_in_any_wrapping(document, encoding):
    data = json.dumps(document, ensure_ascii=False).encode(encoding)
    assert read_geojson(InputFile("a.geojson", data)) == [POLYGON]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "Point", "coordinates": [580000, 1191900]}', "EPSG:4326"),
        ('{"type": "Point", "coordinates": [10.6, 106.5]}', "EPSG:4326"),
        ('{"type": "Point", "coordinates": [NaN, 1]}', "EPSG:4326"),
        ('{"type": "Point", "coordinates": ["a", "b"]}', "not GeoJSON"),
        (json.dumps({"type": "Point", "coordinates": [10**400, 1]}), "not GeoJSON"),
        ('{"type": "Topology"}', "not GeoJSON"),
        ("[" * 100_000, "not GeoJSON"),
        ("<kml/>", "not GeoJSON"),
    ],
    ids=range(8),
)
def test_what_is_not_geojson_in_degrees_is_refused(text, cause):
    with pytest.raises(BadInput, match=cause):
        read_geojson(InputFile("a.geojson", text.encode()))
