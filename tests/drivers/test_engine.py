import asyncio
import gzip
import math
import os
import signal
import time
from contextlib import closing
from itertools import islice, pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rovermon.geodesy.ellipsoids import north_east_up
from rovermon.simulator import messages
from rovermon.times import iso, parse_time
from rovermon_drivers.engine import jobs, process
from rovermon_drivers.engine.antennas import NULL_ANTENNA, PhaseCentre, find_antenna, read_antex
from rovermon_drivers.engine.ephemerides import EPHEMERIS_MESSAGES, Ephemerides
from rovermon_drivers.engine.epochs import EpochAssembler, RawEpoch, Station
from rovermon_drivers.engine.gpstime import HOUR_MS, utc_us
from rovermon_drivers.engine.jobs import Mode, Unsolved
from rovermon_drivers.engine.pairing import Pair, Pairing
from rovermon_drivers.engine.pool import Engine
from rovermon_drivers.engine.process import Child, EngineError
from rovermon_drivers.engine.textfile import UnreadableFile
from rovermon_drivers.rtcm.framing import Frame, Framer
from support import observations as data
from support.outside import WINDOWS, capture


def assembled(chunks):
    assembler = EpochAssembler()
    return [epoch for frame in Framer().feed(b"".join(chunks)) for epoch in assembler.feed(frame)]


def heard(chunks, host="2026-12-23T00:00Z"):
    ephemerides = Ephemerides(lambda: parse_time(host))
    for frame in Framer().feed(b"".join(chunks)):
        ephemerides.take(frame)
    return ephemerides


def from_file():
    ephemerides = heard([])
    ephemerides.take_file("", jobs.read_navigation(capture(data.NAVIGATION)))
    return ephemerides


async def solved(ephemerides, rovers, bases):
    with closing(Engine(ephemerides, 1, print)) as engine:
        session = engine.session(Mode.KINEMATIC)
        return [
            await session.solve(Pair(rover, base), rover.time_ms(ephemerides.near_ms))
            for rover, base in zip(rovers, bases, strict=False)
        ]


@pytest.mark.parametrize("kinds", [data.MSM4, data.LEGACY])
async def test_msm4_and_legacy_messages_give_the_published_place(kinds):
    results = await solved(from_file(), *map(assembled, data.japan(kinds)))
    assert [result.solution for result in results] == ["fixed"] * 60
    assert data.north_east_up(results[-1].ecef_m, data.JAPAN) == pytest.approx((0, 0, 0), abs=0.01)


async def test_glonass_and_beidou_are_used_from_msm4():
    """The base is its own rover, a second later: no other capture has a pair with them."""
    chunks = data.stromlo()[1][:40]
    epochs = assembled(chunks)[-15:]
    last = (await solved(heard(chunks), epochs[1:], epochs))[-1]
    assert {seen.satellite[0] for seen in last.sky if seen.used} == set("GREC")
    assert (last.solution, last.age_s) == ("fixed", 1)
    assert data.north_east_up(last.ecef_m, data.STROMLO_BASE) == pytest.approx((0, 0, 0), abs=0.03)


async def test_orbits_of_another_day_give_no_solution():
    rover, base = (assembled(chunks[:3]) for chunks in data.stromlo())
    assert (await solved(from_file(), rover, base))[0] == Unsolved(observed=12, with_orbits=0)


@pytest.mark.parametrize("host", ["1970-01-01T00:00Z", "2018-07-14T23:50Z", "2030-06-01T00:00Z"])
@pytest.mark.parametrize("stream", [0, 1])
def test_the_date_comes_from_the_ephemerides_even_as_the_week_turns(host, stream):
    chunks = data.stromlo()[stream]
    for some, day in ((chunks[:3], "2018-07-14T23:50"), (chunks[-200:], "2018-07-15T00:09")):
        time_ms = assembled(some)[-1].time_ms(heard(some, host).near_ms)
        assert abs(utc_us(time_ms) - parse_time(f"{day}Z")) < 60e6, iso(utc_us(time_ms))


def test_ephemerides_expire():
    ephemerides = heard(data.stromlo()[1])
    now_ms = parse_time("2018-07-15T00:00Z") // 1000
    assert {e.satellite[0] for e in ephemerides.at(now_ms)} == set("GREJC")
    assert ephemerides.at(now_ms + 7 * HOUR_MS) == ephemerides.at(now_ms + 168 * HOUR_MS) == ()


@given(st.sampled_from([*EPHEMERIS_MESSAGES, 1004, 1005, 1012, 1077]), st.binary(max_size=90))
def test_any_frame_may_be_offered(number, body):
    frame = Frame.around((number << 4).to_bytes(2) + body)
    ephemerides = heard([frame.data])
    assert len(ephemerides.at(ephemerides.near_ms or 0)) <= 1
    assert all(epoch.frames == (frame,) for epoch in assembled([frame.data]))


def test_a_navigation_file_reads_alike_however_it_was_saved():
    name = "quỹ đạo $(x).gz" if WINDOWS else "quỹ đạo $(x)*.gz"
    clean = capture(data.NAVIGATION).read_bytes()
    expected = jobs.read_navigation(capture(data.NAVIGATION))
    assert ("E08", parse_time("2021-03-19T10:40Z") // 1000) in [e[:2] for e in expected]
    windows = b"\xef\xbb\xbf\r\n" + clean.replace(b"\n", b"\r\n\r\n")
    for saved in (gzip.compress(clean), windows, clean.decode().encode("utf-16")):
        Path(name).write_bytes(saved)
        assert jobs.read_navigation(Path(name)) == expected


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda _: b"", "not a RINEX navigation file"),
        (lambda text: text.replace(b"N: GNSS NAV", b"OBSERVATION"), "not a RINEX navigation"),
        (lambda text: text.replace(b"3.04", b"4.01", 1), "version 2 or 3"),
        (lambda text: text[:800], "holds no ephemerides"),
        (lambda text: gzip.compress(text)[:900], "cut short"),
    ],
)
def test_a_wrong_navigation_file_is_named(change, words):
    Path("nav").write_bytes(change(capture(data.NAVIGATION).read_bytes()))
    with pytest.raises(UnreadableFile, match=words):
        jobs.read_navigation(Path("nav"))


def test_antennas_are_found_by_model_and_radome():
    Path("a.atx").write_text(data.antex({"LEIAR25.R3      LEIT": 160, "LEIAR25.R3      NONE": 150}))
    antennas = read_antex(Path("a.atx"))
    found = [find_antenna(antennas, f"LEIAR25.R3 {radome}") for radome in ("leit", "", "SCIS")]
    assert [antenna[1].east_north_up_m[2] for antenna in found] == [0.16, 0.15, 0.15]
    assert found[0][0].east_north_up_m[:2] == (0.0002, 0.0001)
    assert find_antenna(antennas, "LEIAR25") is None
    assert find_antenna(antennas, "ADVNULLANTENNA") is NULL_ANTENNA
    Path("a.atx").write_text(Path("a.atx").read_text().replace("NOAZI", "", 1))
    with pytest.raises(UnreadableFile, match=r"LEIAR25\.R3 LEIT in a\.atx is damaged"):
        read_antex(Path("a.atx"))


def test_a_new_base_waits_for_its_own_position():
    def epoch(station_id, second):
        return messages.observations(1074, station_id, second * 10**6, 9, last=True).data

    here, there = data.JAPAN, data.JAPAN_BASE
    chunks = [data.position(here, station_id=1), epoch(1, 0), epoch(2, 1)]
    chunks += [data.position(there, virtual=True, station_id=2), epoch(2, 2), epoch(2, 20)]
    places = [epoch.station.ecef_m for epoch in assembled(chunks)]
    assert places == [pytest.approx(here), None, pytest.approx(there), None]


def test_of_legacy_and_msm_in_one_stream_msm_is_taken():
    kinds = zip(data.japan(data.LEGACY)[0], data.japan()[0], strict=True)
    epochs = assembled([chunk for both in kinds for chunk in both])
    assert {tuple(frame.number for frame in epoch.frames) for epoch in epochs[1:]} == {data.MSM7}


@pytest.mark.parametrize("base_late_s", [-20, -1, 0, 1, 8])
def test_epochs_are_matched_by_time_and_keep_coming(base_late_s):
    def epoch(second):
        return RawEpoch((second - 50) * 1000 % 86_400_000, (), Station())  # across midnight

    pairing, given_at = Pairing(), {}
    for now_s in range(140):
        pairing.add_rover(epoch(now_s), now_s)
        if now_s < 80:
            pairing.add_base(epoch(now_s - base_late_s))
        while pair := pairing.take(now_s):
            given_at[pair] = now_s
    pairs, times_s = list(given_at), list(given_at.values())
    assert [pair.rover for pair in pairs] == [epoch(second) for second in range(140)]
    assert all(pair.base == pair.rover for pair in pairs[20:70])
    assert max(after - before for before, after in pairwise(times_s)) <= 2
    assert (pairs[100].base, pairs[-1].base) == (epoch(79 - base_late_s), None)


@pytest.mark.real_time
async def test_a_crash_or_a_hang_costs_one_call():
    with closing(Child()) as child:
        pids = [await child.call(os.getpid)]
        with pytest.raises(EngineError, match="crashed"):
            await child.call(os.abort)
        pids.append(await child.call(os.getpid))
        with pytest.raises(EngineError, match="hung"):
            await child.call(time.sleep, 600, deadline_s=0.2)
        pids.append(await child.call(os.getpid))
        await child.call(signal.raise_signal, signal.SIGINT)
        abandoned = asyncio.create_task(child.call(time.sleep, 0.2))
        await asyncio.sleep(0.05)
        abandoned.cancel()
        assert await child.call(os.getpid) == pids[-1]
    assert len({*pids, os.getpid()}) == 4


@pytest.mark.real_time
async def test_a_session_that_is_closed_while_it_waits_its_turn_is_freed():
    (rover, *_), ephemerides = assembled(data.japan()[0]), from_file()
    epoch = (Pair(rover, None), rover.time_ms(ephemerides.near_ms))
    with closing(Engine(ephemerides, 1, print)) as engine:
        staying, leaving = (engine.session(Mode.KINEMATIC) for _ in range(2))
        solving = asyncio.gather(staying.solve(*epoch), leaving.solve(*epoch))
        await asyncio.sleep(0)
        leaving.close()
        await solving
        await staying.solve(*epoch)
        held = (
            "len(__import__('sys').modules['rovermon_drivers.engine.native.solver'].SESSIONS._open)"
        )
        assert await engine._workers[0].child.call(eval, held) == 1


async def test_with_fewer_processes_the_others_end_with_their_last_session():
    (rover, *_), ephemerides = assembled(data.japan()[0]), from_file()
    with closing(Engine(ephemerides, 3, print)) as engine:
        sessions = [engine.session(Mode.KINEMATIC) for _ in range(3)]
        for session in sessions:
            await session.solve(Pair(rover, None), rover.time_ms(ephemerides.near_ms))
        pids = engine.pids
        sessions[2].close()
        engine.use(1)
        assert engine.pids == pids[:2]
        sessions[0].close()
        sessions[1].close()
        assert engine.pids == pids[:1]


@pytest.mark.parametrize("whose", [0, 1])
async def test_a_phase_centre_is_brought_back_to_the_reference_point(whose):
    """It lies north, west and above. A variation of 20 mm × cos(zenith) lowers it by that."""
    variations_m = tuple(0.02 * math.cos(math.radians(deg)) for deg in range(0, 91, 5))
    antennas = [NULL_ANTENNA, NULL_ANTENNA]
    antennas[whose] = (PhaseCentre((-0.03, 0.05, 0.1), variations_m),) * 2
    ephemerides, places = from_file(), []
    with closing(Engine(ephemerides, 1, print)) as engine:
        for own in (None, tuple(antennas)):
            session = engine.session(Mode.KINEMATIC)
            for rover, base in islice(zip(*map(assembled, data.japan()), strict=True), 5):
                time_ms = rover.time_ms(ephemerides.near_ms)
                result = await session.solve(Pair(rover, base), time_ms, own)
            places.append(result.ecef_m)
    expected_m = [(-1, 1)[whose] * m for m in (0.05, -0.03, 0.08)]
    assert north_east_up(places[1], places[0]) == pytest.approx(expected_m, abs=0.002)


async def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(process, "find_spec", lambda _: None)
    with closing(Child()) as child, pytest.raises(EngineError, match=r"rovermon\[rtk\]"):
        await child.call(os.getpid)
