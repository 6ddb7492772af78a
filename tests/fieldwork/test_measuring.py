import asyncio
from dataclasses import replace

import pytest

from rovermon.errors import BadInput
from rovermon.records.epochs import Epoch
from rovermon.records.survey import Occupation
from rovermon.simulator import world
from support.sites import field
from support.virtual import now_us, until


async def test_an_occupation_keeps_its_evidence():
    async with field() as site:
        result = await site.measure("SIM-01", code="M", note="by the gate")
        (o,) = result["occupations"]
        assert (result["pass"], o["epochs"], o["source"], o["hints"]) == (True, 20, "vrs", [])
        assert [o["dx_m"], o["dy_m"], o["dh_m"]] == pytest.approx([0, 0, 0], abs=0.02)
        assert o["rejected"]["not_fixed"] >= 5
        assert (o["base"]["virtual"], o["pdop"], o["height_kind"]) == (True, 1.4, "normal")
        assert o["scatter_plan_m"] == pytest.approx(0.004 * 2**0.5, rel=0.4)
        assert o["broadcast"]["datum"]["translation_m"] == pytest.approx([192.604, 37.189, 111.134])


async def test_a_new_point_has_no_differences_and_no_verdict():
    async with field() as site:
        (o,) = (await site.measure("=A1"))["occupations"]
        assert (o["mark"], o["dx_m"], o["dh_m"], o["pass"]) == ("=A1", None, None, None)


async def test_the_second_series_is_a_new_fix_from_the_second_source():
    async with field(biases_m={2: (0.03, 0, 0)}) as site:
        result = await site.measure("SIM-01", sources=("vrs", "imax"))
        first, second = await site.stored(Occupation)
        between = [
            e for e in await site.stored(Epoch) if first.ended_us < e.time_us < second.time_us
        ]
        assert {"single", "float"} <= {epoch.solution for epoch in between}
        assert {e.source for e in between if e.solution == "fixed"} == {"vrs"}
        assert (second.source, second.base.station_id) == ("imax", 2)
        assert result["agreement"]["dx_m"] == pytest.approx(-0.03, abs=0.015)
        assert site.rover["source"] == "vrs"


async def test_a_receiver_that_never_lets_go_proves_no_second_fix():
    async with field(hold_s=9999) as site:
        result = await site.measure("SIM-01", sources=("vrs", "imax"))
        assert [o["state"] for o in result["occupations"]] == ["saved", "failed"]
        assert "kept its old fix" in result["occupations"][1]["reason"]


async def test_a_fix_that_outlives_its_corrections_does_not_count():
    async with field() as site:
        await site.fixed()
        site.caster.services["vrs"].silent = True
        await asyncio.sleep(6)
        assert site.rover["solution"] == "fixed"
        (o,) = (await site.measure("SIM-01", epochs=5, timeout_s=40))["occupations"]
        assert (o["state"], o["epochs"], o["x_north_m"]) == ("failed", 0, None)
        assert o["rejected"]["old_corrections"] > 15
        assert "corrections" in o["reason"]


@pytest.mark.parametrize(
    ("rules", "receiver", "waiting_for"),
    [
        ({}, {"sky_blocked": True}, "it is float now"),
        ({}, {"mute": True}, "NMEA output"),
        ({"max_pdop": 1.2}, {}, "PDOP of at most 1.2"),
        ({"min_satellites": 17}, {}, "17 satellites"),
    ],
)
async def test_one_that_cannot_finish_says_what_it_waited_for(rules, receiver, waiting_for):
    async with field({"measure": rules}, **receiver) as site:
        await site.measure("SIM-01", timeout_s=25)
        (stored,) = await site.stored(Occupation)
        assert stored.state == "failed"
        assert waiting_for in stored.reason


async def test_a_cancelled_one_stays_on_record_and_frees_the_rover():
    async with field() as site:
        measurement = await site.start("SIM-01")
        with pytest.raises(BadInput, match="already measuring"):
            await site.start("SIM-02")
        await until(lambda: measurement.tally.epochs)
        await measurement.cancel()
        await site.measure("SIM-01")
        assert [o.state for o in await site.stored(Occupation)] == ["cancelled", "saved"]


async def test_no_mean_is_taken_across_a_change_of_base():
    async with field() as site:
        measurement = await site.start("SIM-01", epochs=30)
        await until(lambda: len(measurement.tally.epochs) == 10)
        site.caster.services["vrs"].base, moved_us = world.moved(world.CENTRE, 9, 9), now_us()
        await site.finish(measurement)
        (o,) = await site.stored(Occupation)
        assert (o.epochs, o.time_us > moved_us, o.rejected["base_changed"] >= 10) == (
            30,
            True,
            True,
        )
        assert len(await site.events("base_changed")) == 1


@pytest.mark.parametrize(
    "steps_m", [[0.19], [0.03 * n for n in range(1, 12)]], ids=["jump", "drift"]
)
async def test_a_jump_or_decimetres_of_scatter_is_a_suspected_false_fix(steps_m):
    async with field() as site:
        measurement = await site.start("SIM-01")
        await until(lambda: len(measurement.tally.epochs) == 5)
        for step_m in steps_m:
            site.receiver.false_fix_m = (step_m, 0, 0)
            await asyncio.sleep(1)
        result = await site.finish(measurement)
        (o,) = result["occupations"]
        assert (result["pass"], o["x_north_m"]) == (False, None)
        assert o["reason"].startswith("Suspected false fix")


@pytest.mark.parametrize(
    ("changes", "receiver", "mark", "hint"),
    [
        ({"rovers": {"pole": {"antenna_height_m": 1.8}}}, {}, "SIM-01", "pole"),
        ({"rovers": {"pole": {"antenna_height_m": 0}}}, {}, "SIM-01", "pole"),
        ({"rovers": {"pole": {"phase_centre_offset_m": 0.14}}}, {}, "SIM-01", "phase_centre"),
        ({"frame": {"datum": "vn2000"}}, {}, "SIM-01", "parameters"),
        ({"frame": {"datum": "receiver"}}, {}, "SIM-01", "datum"),
        ({}, {}, "SIM-02", "other_mark"),
        ({}, {"false_fix_m": (0.12, 0.15, 0.3)}, "SIM-01", "false_fix"),
    ],
)
async def test_a_planted_blunder_fails_with_its_hint(changes, receiver, mark, hint):
    async with field(changes, **receiver) as site:
        (o,) = (await site.measure(mark))["occupations"]
        assert (o["pass"], o["hints"][0]["kind"]) == (False, hint)


async def test_a_pole_height_for_one_point_does_not_outlast_it():
    async with field() as site:
        site.receiver.antenna_height_m = 3.5
        assert (await site.measure("SIM-01", antenna_height_m=3.5))["pass"]
        assert site.rover["antenna_height_m"] == 2.0


async def test_a_new_residual_grid_does_not_restart_the_mean():
    async with field() as site:
        measurement = await site.start("SIM-01", epochs=30)
        await until(lambda: measurement.tally.epochs)
        grid = replace(world.BROADCAST.residuals, origin=(38_305, 383_365))
        site.caster.services["vrs"].broadcast = replace(world.BROADCAST, residuals=grid)
        (o,) = (await site.finish(measurement))["occupations"]
        assert "base_changed" not in o["rejected"]


async def test_the_result_in_a_long_job_is_the_same_from_a_helper_process(monkeypatch):
    async with field() as site:
        measurement = await site.start("SIM-01")
        here = await site.finish(measurement)
        readers, asked = site.daemon.readers, []
        long = readers.long
        monkeypatch.setattr(readers, "long", lambda *what: asked.append(what) or long(*what))
        monkeypatch.setattr("rovermon.fieldwork.rover_routes._LONG_JOB", 0)
        assert await site.finish(measurement) == here
    assert len(asked) == 1
