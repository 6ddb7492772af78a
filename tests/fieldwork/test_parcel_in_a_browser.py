"""One whole parcel, in Vietnamese. PICTURES=FOLDER saves the field guide's pictures there."""

import math
import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from rovermon.simulator import world
from support.browser import PHONE, browsing, daemon_url
from support.commands import ask, daemon, rovermon, write
from support.maps import cadastral_sheet, mbtiles
from support.outside import wait
from support.parcels import on_grid
from support.plans import look_at, open_map, tap, tile_colour
from support.sites import quick_site

SCREEN = {"width": 1366, "height": 768}
CORNER = on_grid(10, 10)  # of a lot of 20 m on the sheet
LOT = [
    (CORNER[0] + north, CORNER[1] + east) for north, east in ((0, 0), (0, 20), (20, 20), (20, 0))
]
_COUNT_BEEPS = """{ window.beeps = 0; const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (when) { beeps++; start.call(this, when); }; }; 0"""


def stand_on(site, place, north_m=0.0):
    north, east = 0.0, 0.0
    for _ in range(3):
        x, y = on_grid(north, east)
        north, east = north + place[0] + north_m - x, east + place[1] - y
    site.receiver.ground = world.moved(world.CENTRE, north, east)


def picture(page, name):
    sizes = ((PHONE, "-phone"), (page.viewport_size, ""))
    for size, ending in sizes if "PICTURES" in os.environ else ():
        page.set_viewport_size(size)
        page.wait_for_timeout(300)
        if name in ("construct", "parcel"):
            page.evaluate(
                "(lot) => void map.fitBounds(lot, { padding: [60, 60], maxZoom: 4.3 })", LOT
            )
        page.wait_for_timeout(900)
        page.screenshot(path=Path(os.environ["PICTURES"], f"{name}{ending}.png"))


def confirm(page, **values):
    for name, value in values.items():
        page.fill(f"dialog:last-of-type [name={name}]", value)
    page.click("dialog:last-of-type .primary")


def measure(page, word):
    page.click("#measure")
    expect(page.locator(".verdict strong")).to_have_text(word)
    page.click("#next")


def stake_the_first_corner(site, page):
    state = page.locator(".readout .state")
    page.evaluate(_COUNT_BEEPS)
    look_at(page, CORNER, 4)
    tap(page, LOT[0])
    page.click("#stake")
    expect(state).to_contain_text("14,1")
    stand_on(site, LOT[0], 0.08)
    expect(page.locator(".readout dt").first).to_contain_text("Nam")
    expect(page.locator(".close-up .dot")).to_be_in_viewport()
    assert page.evaluate("beeps") == 0
    picture(page, "stake")
    stand_on(site, LOT[0])
    expect(state).to_have_text("Đã đến")
    page.wait_for_function("() => beeps > 0")
    for fault, word in (("sky_blocked", "Chờ"), ("mute", "Chưa có vị trí")):
        setattr(site.receiver, fault, True)
        expect(state).to_have_text(word)
        expect(page.locator("#save")).to_be_disabled()
        setattr(site.receiver, fault, False)
    page.click("#save")
    expect(page.locator(".side .verdict")).to_have_text("Đã lưuDXF-S1")
    page.click("#back")


@pytest.mark.slow
def test_one_whole_parcel():
    with (
        quick_site({"measure": {"epochs": 3}}) as site,
        daemon(),
        browsing(daemon_url(), "vi-VN", SCREEN, tolerated=["400", "503"]) as page,
    ):
        rovermon("job", "start", "Thửa 12 (mô phỏng)")
        rovermon("marks", "import", "marks.csv")
        page.locator("button.mark").first.click()
        measure(page, "Đạt")

        open_map(page)
        page.click("#backgrounds")
        sheet = cadastral_sheet((CORNER[0] - 40, CORNER[1] - 40), 5)
        page.set_input_files("#sheet-file", write("tờ 7.dxf", sheet))
        expect(page.locator(".sheet")).to_contain_text("tờ 7.dxf")
        page.click("#back")
        stake_the_first_corner(site, page)

        page.click("nav [href='#field']")
        page.click("#next-name")
        page.click(".measure summary")
        page.fill("[name=code]", "cọc")
        for name, place in (("1", LOT[1]), ("2", LOT[2])):
            stand_on(site, place)
            expect(page.locator("[name=point]")).to_have_value(name)
            measure(page, "Đã lưu")
        expect(page.locator(".chips .code")).to_have_text("cọc")
        page.click(".measure summary")
        picture(page, "field")

        open_map(page)
        look_at(page, (CORNER[0] + 8, CORNER[1] + 8), 4.2)
        page.click("#construct")
        tap(page, LOT[0], LOT[2])
        page.fill("[name=length-0]", "2,00")
        page.fill("[name=length-1]", "20")
        page.click("#left")
        page.click("#save")
        expect(page.locator(".side .complaint")).to_contain_text("không cắt nhau")
        page.fill("[name=length-0]", "20,00")
        picture(page, "construct")
        page.click("#save")
        expect(page.locator(".side .standing")).to_have_text("Chưa kiểm traĐiểm dựng")
        page.click("#back")

        page.click("#new-parcel")
        page.fill(".side [name=name]", "12")
        tap(page, LOT[0], LOT[1], LOT[3], LOT[2])
        page.click("#save")
        expect(page.locator(".side .complaint")).to_contain_text("cắt nhau")
        page.click("#undo", click_count=2)
        tap(page, LOT[2], LOT[3])
        expect(page.locator(".area")).to_have_text(re.compile(r"^(399|400),\d"))
        page.click("#save")
        page.locator(".tape").first.click()
        confirm(page, reason="đo thửa 1:500")  # the job's limit had no rule for sides
        confirm(page, taped="20,30")
        expect(page.locator(".sides td .badge")).to_have_text("Không đạt")
        page.locator(".tape").first.click()
        confirm(page, taped="20,00")
        confirm(page, reason="đọc nhầm thước")
        expect(page.locator(".sides td .badge")).to_have_text("Đạt")
        page.click("#back")

        tap(page, LOT[0])
        page.click("#rename-point")
        confirm(page, name="4")
        expect(page.locator("#construct")).to_be_visible()
        tap(page, LOT[1])
        picture(page, "point")
        page.click(".side .correct")
        confirm(page, pole="2,01", note="góc tường", reason="quên mũi sào")
        expect(page.locator("#construct")).to_be_visible()

        page.click("nav [href='#field']")
        site.receiver.ground = world.CENTRE
        page.fill("[name=point]", "SIM-01")
        measure(page, "Đạt")
        open_map(page)
        picture(page, "map")
        page.click("button.parcel")
        expect(page.locator(".area .badge")).to_have_text("Đã kiểm tra")
        picture(page, "parcel")

        page.click("nav [href='#job']")
        page.click("#end-job")
        expect(page.locator("dialog .verdict")).to_have_text("Đạt")
        confirm(page)
        for button, name in (("#report-html", "report.html"), ("#export-job", "a.rovermon")):
            with page.expect_download() as download:
                page.click(button)
            download.value.save_as(name)
        with page.expect_file_chooser() as chooser:
            page.click("#import-job")
        chooser.value.set_files("a.rovermon")
        confirm(page, name="Bản sao")
        expect(page.locator("h1")).to_have_text("Bản sao")
        expect(page.locator(".summary .verdict")).to_have_text("Đạt")
        page.click("#its-map")
        expect(page.locator("button.parcel")).to_contain_text("Đã kiểm tra")

    report = Path("report.html").read_text()
    parts = (
        "<strong>Đạt",
        "Thửa 12",
        "3 (điểm dựng)",
        "X thiết kế",
        "đọc nhầm thước",
        "quên mũi sào",
    )
    assert [part for part in parts if part not in report] == []
    found = ask("report")
    assert found["parcels"][0]["corners"] == ["4", "1", "2", "3"]
    hidden = found["points"][-1]
    assert (hidden["x_north_m"], hidden["y_east_m"]) == pytest.approx(LOT[3], abs=0.04)


@pytest.mark.slow
def test_marks_and_tiles_on_a_phone():
    lat, lon, count = world.CENTRE.lat_deg, world.CENTRE.lon_deg, 2**17
    column = int((lon + 180) / 360 * count)
    row = int((1 + math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * count)  # from the south
    to_its_east_m = ((column + 1) / count * 360 - 180 - lon) / (
        world.moved(world.CENTRE, 0, 1).lon_deg - lon
    )
    with (
        quick_site(),
        daemon(),
        browsing(daemon_url() + "#job", size=PHONE, tolerated=["400"]) as page,
    ):
        rovermon("marks", "import", "marks.csv")
        page.click(".mark-list summary")
        page.click("#type-mark")
        confirm(page, name="Mốc <b>7", x="581000", y="1 176 700,125")
        expect(page.locator(".mark-list .warning").first).to_contain_text(
            "X"
        )  # they changed places
        expect(page.locator("#mark-count")).to_contain_text("11")
        expect(page.locator("dialog")).to_have_count(0)
        picture(page, "marks")
        page.fill("[name=search]", "moc b")
        expect(page.locator(".mark-list tbody b")).to_have_text(["Mốc <b>7"])
        assert ask("marks", "list")[-1]["x_north_m"] == 1176700.125
        page.click(".mark-list .remove")
        confirm(page)
        expect(page.locator("#mark-count")).to_contain_text("10")

        open_map(page)
        expect(page.locator(".pole")).to_be_visible()
        page.click("#backgrounds")
        page.set_input_files("#sheet-file", mbtiles("one.mbtiles", [(17, column, row)]))
        for zoom, inside_m in ((-3, 60), (9, 0.1)):  # the one level, far from its own scale
            look_at(page, on_grid(0, to_its_east_m), zoom)
            inside, outside = (on_grid(0, to_its_east_m + m) for m in (-inside_m, inside_m))
            wait(lambda at=inside: tile_colour(page, at) == [200, 230, 201, 255])
            assert tile_colour(page, outside)[3] == 0
        assert page.evaluate("document.querySelector('nav').scrollWidth") <= PHONE["width"]


@pytest.mark.slow
def test_a_line_is_staked_on_a_phone():
    with (
        quick_site({"measure": {"epochs": 3}}) as site,
        daemon(),
        browsing(daemon_url(), "vi-VN", PHONE) as page,
    ):
        rovermon("marks", "import", "marks.csv")
        site.receiver.ground = world.moved(world.CENTRE, 0, 3)
        open_map(page)
        page.click("#stake-line")
        for name in ("SIM-01", "SIM-02"):  # to the north-east
            page.fill("[name=find]", name)
            page.press("[name=find]", "Enter")
        expect(page.locator(".readout dt").first).to_contain_text("Sang trái")
        expect(page.locator("#save")).to_be_in_viewport(ratio=1)
        site.receiver.ground = world.CENTRE
        expect(page.locator(".close-up .reached .zone")).to_be_visible()
        page.click("#save")
        expect(page.locator(".side .verdict")).to_have_text("Đã lưuSIM-01–SIM-02-S1")
