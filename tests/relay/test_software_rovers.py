"""Real observations, through the daemon and a caster on loopback."""

import asyncio
import math
import os
import signal
from pathlib import Path
from statistics import fmean

import pytest

from rovermon.fieldwork.measurement import Request
from rovermon.records.epochs import Epoch
from rovermon.records.monitoring import Alarm, Event, Trial
from rovermon.simulator.messages import physical_station
from rovermon.times import iso
from rovermon_drivers.engine import process
from rovermon_drivers.engine.ephemerides import EPHEMERIS_MESSAGES
from rovermon_drivers.rtcm.framing import Frame
from support import observations as data
from support.commands import ask, configure, daemon, exported, merged, refusal, rovermon, write
from support.outside import capture, wait
from support.playback import Playback, playing
from support.virtual import alongside

UTM_55 = {"frame": {"datum": "receiver", "crs": "EPSG:32755"}}
NO_TRIALS = {"monitor": {"interval_s": 0}}


def rover(**keys):
    return {"rovers": {"soft": {"link": "station:stat", "source": "base"} | keys}}


def in_japan(**keys):
    return rover(ephemerides=str(capture(data.NAVIGATION)), **keys) | NO_TRIALS


def stromlo(base_m=data.STROMLO_BASE, station=b"", base=b""):
    own, other = data.stromlo()
    return {
        "STAT": data.placed(own, station or data.position(data.STROMLO)),
        "BASE": data.placed(other, data.position(base_m) + base),
    }


def japan():
    return dict(zip(("STAT", "BASE"), data.japan(), strict=True))


async def fixed(site):
    return [epoch for epoch in await site.stored(Epoch) if epoch.solution == "fixed"]


def mean_error(epochs):
    return [fmean(getattr(epoch, axis) for epoch in epochs) for axis in ("dx_m", "dy_m", "dh_m")]


async def test_mount_stromlo_is_fixed_within_a_centimetre_of_its_mark():
    streams = dict(zip(("STAT", "VRS"), data.stromlo(), strict=True))
    async with playing(streams, rover(source="vrs", mark="STR2") | UTM_55 | NO_TRIALS) as site:
        marks = write("marks.csv", "Name,X,Y,Elev\nSTR2,6090110.6707,682726.0203,800.0323\n")
        rovermon("marks", "import", marks, "--heights", "ellipsoidal")
        await site.caster.play(600)
        status = site.status
        await site.caster.play()
        epochs, fixes = await site.stored(Epoch), await fixed(site)
    checked = [epoch for epoch in fixes if epoch.dx_m is not None]
    assert len(checked) >= 0.95 * 1126
    assert math.sqrt(fmean(epoch.dx_m**2 + epoch.dy_m**2 for epoch in checked)) < 0.01
    assert mean_error(checked)[2] == pytest.approx(-0.051, abs=0.003)  # as RTKLIB's rtkrcv has it
    assert iso(epochs[0].time_us).startswith("2018-07-14T23:50")
    assert iso(epochs[-1].time_us).startswith("2018-07-15T00:08")
    assert {(epoch.label, epoch.source) for epoch in fixes} == {("software rover", "vrs")}
    assert ",3518.93" in site.caster.ggas[0]
    assert status["rovers"][0]["label"] == "software rover"
    assert "heights carry the difference" in status["rovers"][0]["warnings"][0]
    assert status["host_clock_offset_s"] is None  # a recording does not set the node's clock


@pytest.mark.slow
def test_japan_is_within_a_centimetre_on_each_axis_at_twenty_times_the_speed():
    playback = Playback(japan())

    with playback.in_background() as (port, play):
        configure(playback.document(port, in_japan()))
        with daemon():
            wait(lambda: playback.clients == 2)
            play(step_s=0.05)
            wait(lambda: len(exported()) == 60)
            assert "software rover" in rovermon("status").output
    rows = exported()
    assert {(row["solution"], row["label"]) for row in rows} == {("fixed", "software rover")}
    assert max(abs(float(row[axis])) for row in rows for axis in ("dx_m", "dy_m", "dh_m")) < 0.01


@pytest.mark.parametrize("shift_m", [(0, 0, 0), (0.12, -0.09, 0.2)])
async def test_trials_measure_a_shifted_base_and_alarm(shift_m):
    changes = rover() | {
        "monitor": {"interval_s": 30},
        "alarms": {"high_latency": {"enabled": False}},
    }
    async with playing(stromlo(data.moved(data.STROMLO_BASE, *shift_m)), changes) as site:
        await site.caster.play(170)
        trials, alarms = await site.stored(Trial), await site.stored(Alarm)
        solutions = await site.events("solution")
    expected_m = (shift_m[0], shift_m[1], shift_m[2] - 0.051)
    assert len(trials) >= 4
    assert mean_error(trials) == pytest.approx(expected_m, abs=0.01)
    assert {(t.label, t.station, t.mark) for t in trials} == {("software rover", "stat", "stat")}
    assert all(0 < trial.time_to_fix_s < 10 for trial in trials)
    assert sum("single" in event.message for event in solutions) >= len(trials)
    assert {event.label for event in solutions} == {"software rover"}
    expected = [("out_of_tolerance", "base", "software rover")] * any(shift_m)
    assert [(alarm.kind, alarm.source, alarm.label) for alarm in alarms] == expected
    period = ("--from", "2018-07-14", "--to", "2018-07-16")
    for report in ("service", "stations"):
        text = " ".join(rovermon("report", report, *period).output.split())
        assert "flatters that service" in text
        assert "heights carry the difference" in text
    (row,) = ask("report", "stations", *period)["accuracy"]
    assert row["rms_plan_m"] == pytest.approx(math.hypot(*shift_m[:2]), abs=0.01)
    assert row["pass"] is (False if any(shift_m) else None)  # four trials prove nothing


@pytest.mark.parametrize("late", ["STAT", "BASE"])
async def test_a_late_stream_is_matched_by_gnss_time(late):
    streams = japan()
    streams[late] = [b""] * 4 + streams[late]
    async with playing(streams, in_japan()) as site:
        await site.caster.play()
        fixes = await fixed(site)
    assert len(fixes) >= 50
    assert {epoch.correction_age_s for epoch in fixes[-30:]} == {0}


async def test_antenna_heights_and_models_bring_the_height_to_the_mark():
    """The made-up models differ by the 51 mm that the height is otherwise low."""
    write("a.atx", data.antex({"OWN": 100, "LEIAR25.R3      NONE": 151}))
    streams = stromlo(station=data.position(data.STROMLO, height_m=1.5) + data.antenna("OWN"))
    base = data.position(data.STROMLO_BASE, height_m=0.7) + data.antenna("LEIAR25.R3      NONE")
    streams["BASE"] = data.placed(streams["BASE"], base)
    async with playing(streams, rover(antex="a.atx") | NO_TRIALS) as site:
        await site.caster.play(60)
        fixes, warnings = await fixed(site), site.rover["warnings"]
    assert fmean(e.ellipsoidal_height_m for e in fixes) == pytest.approx(800.0323 - 1.5, abs=0.015)
    assert mean_error(fixes) == pytest.approx([0, 0, 0], abs=0.015)
    assert not [warning for warning in warnings if "ANTEX" in warning]


@pytest.mark.parametrize("states_its_place", [True, False])
async def test_a_zero_baseline_is_refused_and_not_held_against_the_service(states_its_place):
    own, _ = data.japan()
    streams = {"STAT": own if states_its_place else data.without(own, 1006), "BASE": own}
    changes = in_japan() | {"monitor": {"interval_s": 15, "timeout_s": 20}}
    async with playing(streams, changes) as site:
        await site.caster.play(50)
        assert "zero baseline" in site.rover["problem"]
        assert (await fixed(site), await site.stored(Trial)) == ([], [])


async def test_a_virtual_base_at_the_station_is_no_zero_baseline():
    own, _ = data.japan()
    virtual = data.placed(own, data.position(data.JAPAN, virtual=True))
    async with playing({"STAT": own, "BASE": virtual}, in_japan()) as site:
        await site.caster.play(5)
        assert (site.rover["problem"], site.rover["epoch"]["source"]) == (None, "base")


async def test_a_base_that_is_called_virtual_but_stands_on_its_own_station_is_a_zero_baseline():
    own, _ = data.japan()
    description = data.position(data.JAPAN, virtual=True) + physical_station(0, 7, data.JAPAN).data
    async with playing({"STAT": own, "BASE": data.placed(own, description)}, in_japan()) as site:
        await site.caster.play(12)
        assert "zero baseline" in site.rover["problem"]
        assert await fixed(site) == []


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"source": "stat"}, "zero baseline"),
        ({"trial_sources": ["twin"]}, "zero baseline"),
        ({"link": "station:stta"}, "There is no source stta. Did you mean stat?"),
        ({"ephemerides": "brdc.rnx"}, "neither a source nor a file"),
        ({"antex": "igs20.atx"}, "There is no file"),
        ({"link": "COM5", "ephemerides": "base"}, "only for a station: link"),
    ],
)
def test_a_wrong_configuration_is_refused(keys, words):
    twin = {"sources": {"twin": {"host": "127.0.0.1", "port": 1, "mountpoint": "STAT"}}}
    configure(Playback({"STAT": [], "BASE": []}).document(1, rover(**keys) | twin))
    assert words in refusal("doctor")


async def test_the_status_says_what_is_lacking_until_a_source_gives_it():
    streams = {name: data.without(own, *EPHEMERIS_MESSAGES) for name, own in stromlo().items()}
    streams["EPH"] = [b""] * 5 + data.stromlo()[0]
    async with playing(streams, rover(ephemerides="eph") | NO_TRIALS) as site:
        await site.caster.play(5)
        assert (site.rover["state"], site.rover["solution"]) == ("stale", None)
        assert "There are no ephemerides" in site.rover["problem"]
        await site.caster.play(10)
        assert (site.rover["solution"], site.rover["problem"]) == ("fixed", None)
        site.caster.silent.add("STAT")
        await site.caster.play(5)
        assert site.rover["solution"] is None
        assert "No observations come from the station stat" in site.rover["problem"]


async def test_a_silent_service_loses_the_fix_and_gets_the_blame():
    async with playing(stromlo(), rover() | NO_TRIALS) as site:
        await site.caster.play(10)
        site.caster.silent.add("BASE")
        await site.caster.play(60)
        assert [event.cause for event in await site.events("fix_lost")] == ["caster"]


@pytest.mark.parametrize(("satellites", "wrong_m"), [(3, 0), (4, 0), (None, 300_000)])
async def test_corrections_that_give_no_solution_count_against_the_service(satellites, wrong_m):
    times_ms = range(data.JAPAN_NOON_MS, data.JAPAN_NOON_MS + 60_000, 1000)
    base = data.computed(data.JAPAN_BASE, times_ms, 1, satellites)
    streams = {
        "STAT": data.placed(data.computed(data.JAPAN, times_ms, 0), data.position(data.JAPAN)),
        "BASE": data.placed(base, data.position(data.moved(data.JAPAN_BASE, wrong_m))),
    }
    changes = in_japan() | {"monitor": {"interval_s": 10, "timeout_s": 15}}
    async with playing(streams, changes) as site:
        await site.caster.play()
        trials = await site.stored(Trial)
        assert (await site.events("link_mute"), await site.events("trial_skipped")) == ([], [])
    assert [trial.time_to_fix_s for trial in trials][:2] == [None, None]


async def test_a_service_too_late_to_use_fails_its_trials():
    streams = stromlo()
    streams["BASE"] = [b""] * 28 + streams["BASE"]
    changes = rover() | {"monitor": {"interval_s": 70, "timeout_s": 30}}
    async with playing(streams, changes) as site:
        await site.caster.play(110)
        assert [event.cause for event in await site.events("trial_failed")] == ["caster"]
        (trial,) = await site.stored(Trial)
    assert "behind the station's observations" in trial.evidence


async def test_a_trial_during_which_the_station_paused_is_not_held_against_the_service():
    async with playing(stromlo(), rover() | {"monitor": {"interval_s": 40}}) as site:
        await site.caster.play(45)
        site.caster.silent.add("STAT")
        await site.caster.play(7)
        site.caster.silent.clear()
        await site.caster.play(20)
        assert (await site.stored(Trial), len(await site.events("trial_skipped"))) == ([], 1)


async def test_a_crash_costs_one_restart_and_one_event():
    async with playing(japan(), in_japan()) as site:
        await site.caster.play(10)
        (pid,) = site.daemon.relay.software.engine.pids
        os.kill(pid, signal.SIGSEGV)
        await site.caster.play(10)
        kinds = [event.kind for event in await site.stored(Event)]
        assert (kinds.count("engine_failed"), kinds.count("stream_down")) == (1, 0)
        assert site.rover["solution"] == "fixed"
        assert len(await fixed(site)) >= 18


async def test_a_crash_spoils_the_trials_of_all_rovers_in_that_process():
    changes = in_japan() | {"monitor": {"interval_s": 20}}
    changes["rovers"]["other"] = changes["rovers"]["soft"]
    async with playing(japan(), changes) as site:
        await site.caster.play(25)
        os.kill(*site.daemon.relay.software.engine.pids, signal.SIGKILL)
        await site.caster.play(14)
        assert (await site.stored(Trial), len(await site.events("trial_skipped"))) == ([], 2)


async def test_a_reload_adds_changes_and_removes_a_software_rover():
    async def reloaded(changes):
        await site.reload(merged(site.document, changes))
        await site.caster.play(8)
        return [own["solution"] for own in site.status["rovers"]]

    async with playing(japan(), {}) as site:
        assert await reloaded(in_japan()) == ["fixed"]
        assert await reloaded(in_japan() | {"sources": {"stat": {"user": "new"}}}) == ["fixed"]
        assert (await reloaded({}), site.caster.clients) == ([], 0)
        assert site.daemon.relay.software.engine.pids == []


async def test_a_station_that_is_still_watched_is_not_decoded_once_its_rover_has_gone():
    watched = {"sources": {"stat": {"position": [35, 139, 0]}}}
    async with playing(japan(), in_japan() | watched) as site:
        await site.caster.play(3)
        stream = site.daemon.relay.watches.by_source["stat"]
        await site.reload({key: own for key, own in site.document.items() if key != "rovers"})
        assert site.daemon.relay.watches.by_source["stat"] is stream
        assert not stream.feed.is_heard(Frame)


async def test_a_reload_takes_up_and_lets_go_of_files():
    async def reloaded(**keys):
        await site.reload(merged(site.document, rover(**keys)))
        await site.caster.play(8)
        return site.rover["problem"] or site.rover["solution"]

    navigation, wrong = str(capture(data.NAVIGATION)), str(write("wrong.rnx", "<html>"))
    async with playing(japan(), rover() | NO_TRIALS) as site:
        assert "no ephemerides" in await reloaded(antex=navigation)
        assert await reloaded(ephemerides=navigation) == "fixed"
        assert "not a RINEX navigation file" in await reloaded(ephemerides=wrong)
        assert "no ephemerides" in await reloaded()
        assert "not a RINEX navigation file" in await reloaded(ephemerides=wrong)
        assert await reloaded(ephemerides=navigation) == "fixed"


async def test_a_file_of_another_year_does_not_take_the_week_from_the_streams():
    async with playing(stromlo(), rover() | NO_TRIALS) as site:
        await site.caster.play(40)
        for changes in (in_japan(), {}):
            await site.reload(merged(site.document, changes))
            await site.caster.play(15)
            assert (site.rover["problem"], site.rover["solution"]) == (None, "fixed")


async def test_without_the_extra_the_status_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(process, "find_spec", lambda _: None)
    async with playing(japan(), rover()) as site:
        await site.caster.play(3)
        assert site.rover["state"] == "disconnected"
        assert 'pip install "rovermon[rtk]"' in site.rover["problem"]
        assert {stream["state"] for stream in site.status["streams"]} == {"streaming"}


async def test_a_navigation_file_is_read_again_when_it_changes():
    write("brdc.rnx", "<html>Not found</html>")
    async with playing(japan(), rover(ephemerides="brdc.rnx") | NO_TRIALS) as site:
        await site.caster.play(3)
        assert "brdc.rnx is not a RINEX navigation file" in site.rover["problem"]
        Path("brdc.rnx").write_bytes(capture(data.NAVIGATION).read_bytes())
        await site.caster.play(32)
        assert site.rover["solution"] == "fixed"


async def test_a_dual_measurement_on_a_known_point_is_labelled():
    streams = stromlo()
    streams["OFF"] = data.placed(streams["BASE"], data.position(data.moved(data.STROMLO_BASE, 0.3)))
    async with playing(streams, rover() | UTM_55 | NO_TRIALS) as site:
        rovermon("marks", "import", write("marks.csv", "Name,X,Y\nSTR2,6090110.6707,682726.0203\n"))
        async with alongside(site.caster.play()):
            await asyncio.sleep(5)
            request = Request(mark="STR2", sources=("base", "off"), epochs=10)
            await (measurement := await site.daemon.desk.measure("soft", request)).task
    north_m = [o.result.point.x_north_m - 6090110.6707 for o in measurement.occupations]
    assert north_m == pytest.approx([0, 0.3], abs=0.01)
    assert {occupation.label for occupation in measurement.occupations} == {"software rover"}
    assert "software rover" in " ".join(rovermon("report", status=None).output.split())
