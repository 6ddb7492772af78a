import random
from pathlib import Path

import pytest
from playwright.sync_api import expect

from rovermon.app.demo import network_daemon
from rovermon.records.monitoring import Cause, Trial
from rovermon.records.software import LABEL, Tie
from rovermon.store import tables
from rovermon.store.database import open_store, transaction
from rovermon.times import DAY_US, HOUR_US, host_us
from support.browser import browsing
from support.outside import wait
from support.sites import in_background


def planted(stations):
    """The first is 12 cm off, the second lost its last fix, and the third has one old trial."""
    chance, now_us = random.Random(1), host_us()
    for at, station in enumerate(stations):
        for hours in [5] if at == 2 else range(21):
            head = (now_us - hours * HOUR_US - 10**7, f"station:{station}", "vrs", station, 0.05)
            errors_m = (0.12 * (at == 0) + chance.gauss(0, 0.006), 0.0, chance.gauss(0, 0.02))
            result = (chance.randrange(3, 20), *errors_m)
            if (at, hours) == (1, 0):
                result = (None, None, None, None, Cause.CASTER)
            yield Trial(*head, *result, label=LABEL, station=station)
    for neighbour in stations[3:6]:
        for time_us, north_m in ((now_us - 2 * DAY_US, 0.002), (now_us - 10**7, 0.118)):
            yield Tie(
                time_us, stations[0], neighbour, 6e4, north_m, -0.004, 0.01, "float", 480, False
            )


@pytest.mark.slow
def test_the_map_shows_accuracy_by_service_now_and_over_a_period():
    with in_background(lambda: network_daemon(Path.cwd())) as daemon:
        wait(lambda: len(daemon.relay.watches.streams) == 65)
        stations = list(daemon.relay.watches.by_source)
        with open_store(daemon.config.data_dir) as db, transaction(db):
            tables.put(db, planted(stations))
        with browsing(f"{daemon.url}#network", size={"width": 1400, "height": 800}) as page:
            page.select_option("#layer", "vrs")
            expect(page.locator(".pin.bad")).to_have_count(1)
            expect(page.locator(".pin.bad")).to_be_in_viewport(ratio=0.9)  # the map has shrunk
            expect(page.locator(".pin.warn")).to_have_count(1)
            expect(page.locator(".accuracies")).to_contain_text("By software rover")
            page.locator(".layers button").first.click()
            expect(page.locator(".pin.bad")).to_have_count(2)
            expect(page.locator(".pin.none")).to_have_count(1)
            expect(page.locator(".pin.good")).to_have_count(62)
            expect(page.locator(".accuracies tr", has_text=stations[2])).to_contain_text(
                "No recent"
            )
            page.locator(".accuracies a", has_text=stations[0]).click()
            expect(page.locator("#coordinates")).to_contain_text("+118 mm")
            expect(page.locator("#coordinates")).to_contain_text("Moved")
            expect(page.locator("#accuracy")).to_contain_text("Fail")
            page.goto(f"{daemon.url}#service")
            expect(page.locator(".service", has_text="vrs")).to_contain_text("software rover")
