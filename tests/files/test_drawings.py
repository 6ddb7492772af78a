import io
import json
import zipfile
from contextlib import suppress

import ezdxf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rovermon.errors import BadInput
from rovermon.files.disk import InputFile
from rovermon.files.drawings import from_geojson, from_kml
from rovermon.files.dxf import from_dxf

KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Mốc 1</name><Point><coordinates>106.49,10.64,0</coordinates></Point></Placemark>
<Placemark><MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>
  106.1,10.1 106.2, 10.1
  106.1,10.1</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark>
</Folder></Document></kml>"""


def dxf(drawing):
    drawing.write(text := io.StringIO())
    return InputFile("a.dxf", text.getvalue().encode())


def old_dxf(text, font="txt", page="ANSI_1252"):
    """As AutoCAD R12 writes it, with the text's bytes as they are."""
    tags = f"0 SECTION 2 HEADER 9 $ACADVER 1 AC1009 9 $DWGCODEPAGE 3 {page} 0 ENDSEC "
    tags += f"0 SECTION 2 TABLES 0 TABLE 2 STYLE 0 STYLE 2 OWN 70 0 3 {font} 0 ENDTAB 0 ENDSEC "
    tags += "0 SECTION 2 ENTITIES 0 TEXT 8 0 7 OWN 10 581000 20 1176700 40 1 1 @ 0 ENDSEC 0 EOF "
    return InputFile("a.dxf", tags.replace(" ", "\r\n").encode().replace(b"@", text))


def test_a_sheet_with_blocks_arcs_and_hidden_layers():
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_lwpolyline([(581000, 1176700), (581020, 1176700), (581020, 1176730)], close=True)
    drawing.blocks.new("peg").add_line((0, 0), (1, 0))
    space.add_blockref("peg", (100, 200), {"rotation": 90, "xscale": 2})
    space.add_lwpolyline([(-5, 6), (-7, 8)], dxfattribs={"extrusion": (0, 0, -1)})  # mirrored
    space.add_lwpolyline([(0, 0, 1), (10, 0, 0)], "xyb")
    space.add_mtext("{\\fArial|b1;Thửa 12}\\P250 m²", {"insert": (3, 4), "char_height": 2})
    drawing.layers.add("old").off()
    space.add_line((0, 0), (9, 9), {"layer": "OLD"})
    space.add_hatch()
    found = from_dxf(dxf(drawing))
    ring = [1176700, 581000, 1176700, 581020, 1176730, 581020, 1176700, 581000]
    assert found.lines == [ring, [200, 100, 202, 100], [6, 5, 8, 7]]
    assert (found.points, min(found.curves[0][::2])) == ([200, 100, 0, 0, 0, 10], -5)
    assert found.labels == [(4, 3, 2, 0, "Thửa 12 250 m²")]
    assert found.notes == ["These are not drawn: HATCH (1)."]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        (old_dxf(b"Th\xf6a \xae\xcat s\xe8 12"), "Thửa đất số 12"),
        (old_dxf(b"Th\xf6a s\xe8 12"), "Thửa số 12"),  # VNI would make words of it too
        (old_dxf(b"\xae\xcat", "vntime.ttf"), "đất"),
        (old_dxf(b"\xae\xcat", "VHARIAL.TTF"), "ĐẤT"),
        (old_dxf(b"\\U+00AE\\U+00CAt", ".VnTime"), "đất"),
        (old_dxf(b"Th\xf6\xfba \xf1a\xe1t", "VNI-Times.ttf"), "Thửa đất"),
        (old_dxf(b"Th\xfd\xd2a \xf0\xe2\xect", page="ANSI_1258"), "Thửa đất"),
        (old_dxf(b"Th\\U+1EEDa \\U+0111\\U+1EA5t"), "Thửa đất"),
        (old_dxf(b"Stra\xdfe 45%%d"), "Straße 45°"),
    ],
)
def test_old_text_is_readable(file, text):
    assert from_dxf(file).labels == [(1176700, 581000, 1, 0, text)]


def test_a_block_that_holds_itself_is_refused():
    drawing = ezdxf.new()
    drawing.blocks.new("a").add_blockref("a", (0, 0))
    drawing.modelspace().add_blockref("a", (0, 0))
    with pytest.raises(BadInput, match="too much detail"):
        from_dxf(dxf(drawing))


@pytest.mark.parametrize("data", [b"", b"AC1032\0\0", b"name,x,y\n", old_dxf(b"a").data[:-30]])
def test_what_is_no_dxf_is_refused(data):
    with pytest.raises(BadInput, match="ASCII DXF"):
        from_dxf(InputFile("a.dxf", data))


def test_kml_kmz_and_geojson():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", KML)
    ring = [[106.1, 10.1], [106.2, 10.1], [106.1, 10.1]]
    shapes = [
        {"type": "Point", "coordinates": [106.49, 10.64, 3]},
        {"type": "MultiPolygon", "coordinates": [[ring]]},
    ]
    geojson = json.dumps({"type": "GeometryCollection", "geometries": shapes}).encode()
    for read, data in [
        (from_kml, KML.encode()),
        (from_kml, packed.getvalue()),
        (from_geojson, geojson),
    ]:
        found = read(InputFile("a", data))
        assert (found.on_grid, found.points) == (False, [10.64, 106.49])
        assert found.lines == [[10.1, 106.1, 10.1, 106.2, 10.1, 106.1]]
    assert from_kml(InputFile("a", KML.encode())).labels[0].text == "Mốc 1"


@pytest.mark.parametrize(
    ("coordinates", "lines"),
    [
        ([[106, 10], [], [107, 11]], [[10, 106, 11, 107]]),
        ([[106, 10], [[106, 11], [107, 11]]], [[10, 106], [11, 106, 11, 107]]),
        ([[], [[]]], []),
    ],
)
def test_geojson_with_empty_or_unevenly_nested_parts(coordinates, lines):
    data = json.dumps({"type": "LineString", "coordinates": coordinates}).encode()
    assert from_geojson(InputFile("a", data)).lines == lines


@pytest.mark.parametrize(
    "text",
    [KML.replace("106.49", "581000"), KML.replace("<kml", '<!DOCTYPE a [<!ENTITY b "c">]><kml')],
)
def test_kml_on_a_grid_or_with_entities_is_refused(text):
    with pytest.raises(BadInput, match="KML"):
        from_kml(InputFile("a.kml", text.encode()))


@settings(max_examples=60)
@given(st.floats(0, 1), st.binary(max_size=4), st.integers(0, 9))
def test_a_damaged_file_is_read_or_refused(share, noise, lost):
    for read, data in [(from_dxf, old_dxf(b"\xae\xcat").data), (from_kml, KML.encode())]:
        at = int(share * len(data))
        with suppress(BadInput):
            found = read(InputFile("a", data[:at] + noise + data[at + lost :]))
            assert all(len(run) % 2 == 0 for run in found.runs)
