"""The network screen in a browser, and the commands that answer its alarms."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from rovermon.app.demo import network_daemon
from rovermon.simulator import network
from rovermon.simulator.caster import Caster
from rovermon.simulator.site import simulated_network
from rovermon.times import host_us
from support.browser import browsing, daemon_url
from support.commands import ask, configure, daemon, refusal, rovermon, write
from support.maps import mbtiles
from support.outside import wait
from support.sites import in_background

WALL = {"width": 1920, "height": 1080}
OVERFLOW = """() => [document.documentElement, document.querySelector('.strips')]
    .map((box) => box.scrollHeight - box.clientHeight)"""


@pytest.mark.slow
def test_the_demo_network_fits_one_screen_with_the_worst_first():
    with (
        in_background(lambda: network_daemon(Path.cwd())) as running,
        browsing(running.url, "vi-VN", WALL) as page,
    ):
        expect(page.locator(".count strong")).to_have_text(["56", "5", "3", "1"])
        expect(page.locator(".alarm-line")).to_have_count(8)
        expect(page.locator(".station").first).to_contain_text("SIM-LCHA")
        expect(page.locator(".station .strip .bad").first).to_be_attached()
        for pin in (page.locator(".pin").first, page.locator(".pin").nth(64)):
            expect(pin).to_be_in_viewport()
        assert (page.locator(".station").count(), page.evaluate(OVERFLOW)) == (65, [0, 0])

        page.click(".pin:has-text('SIM-PLEI')")
        expect(page.locator(".attention")).to_contain_text("0,500")
        expect(page.locator(".constellations tbody tr")).to_have_count(4)
        expect(page.locator(".uplot")).to_have_count(6)
        page.click(".accept")
        expect(page.locator(".toolbar .badge")).to_have_text("Tốt")
        page.click("#maintenance")
        page.click("dialog .primary")
        expect(page.locator(".toolbar .badge")).to_have_text("Bảo trì")

        page.route("**/network/day*", lambda _: None)  # until it answers, no share is known
        page.goto(running.url)
        expect(page.locator(".station .number")).to_have_text(["–"] * 65)


@pytest.mark.slow
def test_an_operator_at_a_terminal_and_a_map_with_one_level_of_tiles():
    caster = Caster(host_us)
    caster.services = dict(list(network.stations(with_faults=True).items())[2:4])
    caster.services["SIM-LCAI"].mountpoint = name = "SIM-<b>#1"
    mbtiles("tiles.mbtiles", [(15, 25_850, 18_486)])  # at 22.5° N, 104.0° E
    write("line.geojson", json.dumps({"type": "LineString", "coordinates": [[103, 22], [104, 23]]}))
    own = {"map": {"mbtiles": "tiles.mbtiles", "geojson": "line.geojson"}}
    with in_background(lambda: simulated_network(caster)) as document:
        configure(document | own | {"alarms": {"stream_down": {"raise_s": 1}}})
        with daemon():
            wait(lambda: (now := ask("stations"))["alarms"] and now["counts"]["well"])
            wait(lambda: "Well: 1. Degraded: 0. Down: 1." in rovermon("stations").stdout)
            assert rovermon("acknowledge", "SIM-LCHA").stdout.startswith("Acknowledged. SIM-LCHA")
            assert "no change" in refusal("accept", name)
            ask("maintenance", name, "--hours", "1,5")
            assert ask("stations")["counts"]["maintenance"] == 1
            assert "(UTC" in rovermon("maintenance", name, "--end").stdout
            with browsing(daemon_url()) as page:
                expect(page.locator(".pin.good")).to_have_text(name)
                expect(page.locator(".map-frame canvas")).to_have_count(1)
                expect(page.locator(".leaflet-tile-loaded")).to_have_count(1)
                page.click(".station.good")
                expect(page.locator("h1")).to_have_text(name)
