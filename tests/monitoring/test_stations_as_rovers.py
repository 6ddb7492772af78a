"""A network of stations whose observations are computed, since no capture has more than two."""

import asyncio
import math
import os
import signal

import pytest

from rovermon.monitoring.software import watch
from rovermon.monitoring.software.shifts import confirmed, shifts
from rovermon.records.monitoring import Alarm, Trial
from rovermon.records.software import Tie
from rovermon.times import parse_time
from support import observations as data
from support.commands import ask, merged
from support.outside import capture
from support.playback import playing
from support.virtual import START_US, now_us

PERIOD = ("--from", "2021-03-19T11:55Z", "--to", "2021-03-19T12:25Z")
CORNERS = {"SA": (0, 0), "SB": (1, 0), "SC": (0, 1), "SD": (1, 1)}


def stations(side_m, times_ms, moved_m=None, names=tuple(CORNERS)):
    """`moved_m` takes SA's antenna away from the position that it sends."""
    streams = {}
    for name in names:
        stated = data.moved(data.JAPAN, *(side_m * unit for unit in CORNERS[name]))
        real = data.moved(stated, *moved_m) if moved_m and name == "SA" else stated
        description = data.position(stated) + data.antenna("ALIKE")
        streams[name] = [description + epoch for epoch in data.computed(real, times_ms, name)]
    return streams


def network(**keys):
    own = {"pattern": "S?", "ephemerides": str(capture(data.NAVIGATION))}
    return {"networks": {"net": own | keys}}


async def raised(site, *kinds):
    return [(a.kind, a.rover, a.source) for a in await site.stored(Alarm) if a.kind in kinds]


def every(step_ms, count, start_ms=data.JAPAN_NOON_MS):
    return range(start_ms, start_ms + count * step_ms, step_ms)


@pytest.mark.parametrize("moved_m", [None, (0.05, -0.03, -0.1)])
async def test_only_the_station_that_moved_is_named(moved_m):
    async with playing(stations(800, every(30_000, 40), moved_m), network(baselines=True)) as site:
        await site.caster.play()
        await asyncio.sleep(40)
        assert await raised(site, "mark_shifted") == [("mark_shifted", "", "SA")] * bool(moved_m)
    report = ask("report", "stations", *PERIOD)
    days = report["coordinates"]
    assert report["pass"] is not bool(moved_m)
    assert [day["standing"] for day in days] == ["moved" if moved_m else "steady", *["steady"] * 3]
    for day, expected_m in zip(days, [moved_m or (0, 0, 0), *[(0, 0, 0)] * 3], strict=True):
        found_m = (day["north_m"], day["east_m"], day["up_m"])
        assert found_m == pytest.approx(expected_m, abs=0.01)


async def test_a_silent_station_keeps_the_report_from_passing():
    async with playing(stations(800, every(30_000, 20)), network(baselines=True)) as site:
        site.caster.silent.add("SD")
        await site.caster.play()
    report = ask("report", "stations", *PERIOD)
    assert ([day["standing"] for day in report["coordinates"]], report["pass"]) == (
        ["steady"] * 3,
        None,
    )


@pytest.mark.slow
async def test_seventy_kilometres_take_four_hours():
    times_ms = every(30_000, 495, data.JAPAN_NOON_MS - 7_140_000)
    streams = stations(50_000, times_ms, (0.04, 0.05, -0.08), ("SA", "SD"))
    async with playing(streams, network(baselines=True)) as site:
        await site.caster.play(470)
        assert await site.stored(Tie) == []
        await site.caster.play()
        (tie,) = await site.stored(Tie)
    assert (tie.north_m, tie.east_m, tie.up_m) == pytest.approx((0.04, 0.05, -0.08), abs=0.015)
    days = ask("report", "stations", "--from", "2021-03-18", "--to", "2021-03-21")["coordinates"]
    assert [(day["standing"], day["north_m"]) for day in days] == [("unclear", None)] * 2


@pytest.mark.parametrize(
    ("sessions", "standing"),
    [
        ({"B": [(0.1, 0), (0.1, 0)], "C": [(0.1, 0), (0.1, 0)]}, "moved"),
        ({"B": [(0, 0), (0.1, 0)], "C": [(0, 0), (0.1, 0)]}, "steady"),  # one bad session
        ({"B": [(0.1, 0), (0.1, 0)], "C": [(-0.1, 0), (-0.1, 0)]}, "unclear"),
        ({"B": [(0.1, 0), (0.1, 0)], "C": [(0, 0), (0, 0)]}, "steady"),  # the neighbour's fault
        ({"B": [(0, 0.1), (0, 0.1)], "C": [(0, 0.1), (0, 0.1)]}, "steady"),  # the antennas' doing
    ],
)
def test_all_its_baselines_must_agree(sessions, standing):
    ties = [
        Tie(0, "A", neighbour, 1000, north_m, 0, up_m, "fixed", 10, antennas_cancel=False)
        for neighbour, own in sessions.items()
        for north_m, up_m in own
    ]
    shift = shifts(ties, 0.03, confirmed)[0]
    assert shift.standing == standing
    assert shift.north_m == {"moved": 0.1, "steady": 0, "unclear": None}[standing]


async def test_a_crash_does_not_shorten_a_session():
    streams = stations(800, every(30_000, 30), names=("SA", "SB", "SC"))
    async with playing(streams, network(baselines=True)) as site:
        await site.caster.play(10)
        os.kill(*site.daemon.relay.software.engine.pids, signal.SIGKILL)
        await site.caster.play(8)
        assert await site.stored(Tie) == []
        await site.caster.play()
        ties = await site.stored(Tie)
    assert len({(tie.station, tie.neighbour) for tie in ties}) == 2  # the one that crashed rests


async def test_a_network_is_tried_in_rotation_within_its_connections():
    times_ms, middle = every(1000, 150), data.moved(data.JAPAN, 300, 400)
    streams = stations(800, times_ms, names=("SA", "SB", "SC"))
    wrong = data.position(data.moved(middle, 0.1), virtual=True)
    streams["VRS"] = data.placed(data.computed(middle, times_ms, "VRS"), wrong)
    changes = network(trial_sources=["vrs"], connections=2) | {
        "monitor": {"interval_s": 30, "epochs": 5},
        "alarms": {"out_of_tolerance": {"raise_s": 10}},
    }
    async with playing(streams, changes) as site:
        await site.caster.play()
        trials, alarms = await site.stored(Trial), await raised(site, "out_of_tolerance")
        assert len(site.daemon.relay.software.engine.pids) == 1
    assert site.caster.most_vrs_clients == 2
    assert sorted(alarms) == [("out_of_tolerance", f"station:S{s}", "vrs") for s in "ABC"]
    assert all(math.hypot(trial.dx_m - 0.1, trial.dy_m) < 0.01 for trial in trials)
    rows = ask("report", "stations", *PERIOD)["accuracy"]
    assert [(row["station"], row["pass"]) for row in rows] == [(f"S{s}", False) for s in "ABC"]
    assert all(3 <= row["trials"] <= 5 for row in rows)


async def test_the_station_that_is_a_service_s_base_holds_up_no_other():
    streams = stations(800, every(1000, 40), names=("SA", "SB"))
    changes = network(trial_sources=["vrs"]) | {"monitor": {"epochs": 5}}
    async with playing(streams | {"VRS": streams["SA"]}, changes) as site:
        await site.caster.play()
        assert [event.rover for event in await site.events("zero_baseline")] == ["station:SA"]
        assert [trial.station for trial in await site.stored(Trial)] == ["SB"]


@pytest.mark.slow
async def test_services_that_agree_are_blamed_if_the_neighbours_find_the_station_steady():
    """Both are 10 cm off, which on a monitor station would be taken for a moved mark."""
    times_ms, middle = every(2000, 480), data.moved(data.JAPAN, 300, 400)
    streams = stations(800, times_ms, names=("SA", "SB"))
    wrong = data.placed(data.computed(middle, times_ms, 0), data.position(data.moved(middle, 0.1)))
    changes = network(trial_sources=["vrs", "vrs2"], baselines=True) | {
        "monitor": {"interval_s": 20, "epochs": 5},
        "alarms": {"mark_shifted": {"clear_s": 5}, "out_of_tolerance": {"raise_s": 5}},
    }
    async with playing(streams | {"VRS": wrong, "VRS2": wrong}, changes) as site:
        await site.caster.play(step_s=0.5)
        kinds = [alarm["kind"] for alarm in site.status["alarms"] if alarm["rover"]]
    assert kinds == ["out_of_tolerance"] * 4


def that_day():
    """A host's clock on the day of the observations, so that stored sessions count as recent."""
    return now_us() - START_US + parse_time("2021-03-19T13:00Z")


def open_alarms(site, *kinds):
    return sorted(
        alarm["rover"] or alarm["source"]
        for alarm in site.status["alarms"]
        if alarm["kind"] in kinds
    )


@pytest.mark.parametrize(
    ("keys", "left"),
    [({"cores": 2}, ["SA"]), ({"baselines": False}, []), ({"exclude": ["SA"]}, [])],
)
async def test_a_reload_keeps_a_station_moved_only_while_it_is_solved(keys, left):
    streams = stations(800, every(30_000, 30), (0.1, 0, 0))
    async with playing(streams, network(baselines=True), that_day) as site:
        await site.caster.play()
        await asyncio.sleep(40)
        assert open_alarms(site, "mark_shifted") == ["SA"]
        await site.reload(merged(site.document, {"networks": {"net": keys}}))
        await asyncio.sleep(60)
        has_moved = site.daemon.relay.software.has_moved
        assert open_alarms(site, "mark_shifted") == left
        assert [name for name, moved in has_moved.items() if moved] == left


async def test_a_reload_changes_a_rotation_and_leaves_nothing_behind():
    async def reloaded(**keys):
        await site.reload(merged(site.document, {"networks": {"net": keys}}))
        before = len(await site.stored(Trial))
        await site.caster.play(35)
        tried = {trial.source for trial in (await site.stored(Trial))[before:]}
        return tried, open_alarms(site, "out_of_tolerance")

    times_ms, middle = every(1000, 180), data.moved(data.JAPAN, 300, 400)
    streams, base = stations(800, times_ms, names=("SA", "SB")), data.computed(middle, times_ms, 0)
    streams["VRS"] = data.placed(base, data.position(data.moved(middle, 0.1)))
    streams["VRS2"] = data.placed(base, data.position(middle))
    changes = network(trial_sources=["vrs"], connections=2, cores=2) | {
        "monitor": {"interval_s": 20, "epochs": 5},
        "alarms": {"out_of_tolerance": {"raise_s": 5}},
    }
    async with playing(streams, changes) as site:
        engine = site.daemon.relay.software.engine
        await site.caster.play(60)
        assert len(engine.pids) == 2
        assert await reloaded(cores=1) == ({"vrs"}, ["station:SA", "station:SB"])
        assert len(engine.pids) == 1
        assert await reloaded(trial_sources=["vrs2"]) == ({"vrs2"}, [])
        assert await reloaded(trial_sources=[]) == (set(), [])
        assert (engine.pids, site.caster.clients) == ([], 2)


async def test_a_station_is_steady_no_longer_once_it_sends_another_position():
    times_ms = every(30_000, 33)
    streams = stations(800, times_ms, names=("SA", "SB", "SC"))
    wrong = data.position(data.moved(data.JAPAN, 0.1))
    streams["SA"][27:] = [wrong + epoch for epoch in data.without(streams["SA"][27:], 1005, 1006)]
    async with playing(streams, network(baselines=True)) as site:
        await site.caster.play(27)
        await asyncio.sleep(6)
        assert site.daemon.relay.software.has_moved == dict.fromkeys(streams, False)
        await site.caster.play()
        await asyncio.sleep(6)
        assert site.daemon.relay.software.has_moved == {"SB": False, "SC": False}


async def test_a_station_is_steady_no_longer_once_its_last_session_doubts_it():
    times_ms, names = every(30_000, 40), ("SA", "SB", "SC")
    streams = stations(800, times_ms, names=names)
    streams["SA"][23:] = [b""] * 2 + stations(800, times_ms, (0.1, 0, 0), ["SA"])["SA"][25:]
    async with playing(streams, network(baselines=True)) as site:
        await site.caster.play()
        await asyncio.sleep(6)
        assert [tie.north_m > 0.05 for tie in await site.stored(Tie)].count(True) == 2
        assert site.daemon.relay.software.has_moved == {"SB": False, "SC": False}


async def test_a_station_is_steady_no_longer_once_its_baselines_have_stopped(monkeypatch):
    monkeypatch.setattr(watch, "_KEPT_S", 100)
    streams = stations(800, every(30_000, 27), names=("SA", "SB"))
    async with playing(streams, network(baselines=True)) as site:
        await site.caster.play()
        await asyncio.sleep(6)
        assert site.daemon.relay.software.has_moved == {"SA": False, "SB": False}
        await asyncio.sleep(100)
        assert site.daemon.relay.software.has_moved == {}


async def test_two_streams_of_one_antenna_are_one_neighbour():
    streams = stations(800, every(30_000, 27), (0.1, 0, 0), ("SA", "SB"))
    async with playing(streams | {"SZ": streams["SA"]}, network(baselines=True)) as site:
        await site.caster.play()
        await asyncio.sleep(40)
        assert await site.stored(Tie)
        assert await raised(site, "mark_shifted") == []
