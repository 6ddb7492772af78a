"""What stored trials and baselines are taken to prove."""

from dataclasses import replace
from pathlib import Path

import pytest

from rovermon.config.loading import parse_config
from rovermon.monitoring import service
from rovermon.monitoring.period import Period
from rovermon.monitoring.software.figures import accuracy, daily_shifts
from rovermon.monitoring.software.report import stations_report
from rovermon.monitoring.software.shifts import middle, shifts
from rovermon.records.monitoring import Cause, Trial
from rovermon.records.software import LABEL, Tie
from rovermon.store import tables
from rovermon.store.database import open_store, transaction
from rovermon.times import DAY_US, HOUR_US, MINUTE_US

WEEK = Period(100 * DAY_US, 107 * DAY_US)
GOOD = Trial(0, "soft", "vrs", "A", 0.05, 5.0, 0.01, 0.0, 0.01, label=LABEL, station="A")
NO_FIX = {"time_to_fix_s": None, "dx_m": None, "dy_m": None, "dh_m": None, "cause": Cause.SKY}


def configured(*tried):
    sources = {name: {"host": "127.0.0.1", "mountpoint": name} for name in ("A", "vrs", "imax")}
    rovers = {"soft": {"link": "station:A", "trial_sources": list(tried)}}
    return parse_config({"sources": sources, "rovers": rovers}, Path("rovermon.toml").absolute())


def read(records, work, config=None):
    config = config or configured("vrs")
    with open_store(config.data_dir) as db:
        with transaction(db):
            tables.put(db, records)
        return work(db, config, WEEK)


def report(db, config, period):
    found = accuracy(db, config, period), daily_shifts(db, config, period)
    return stations_report(db, config, period, *found)


def trials(count=50, over_us=7 * DAY_US, first=0, **changes):
    """The `first` so many differ by `changes`."""
    return [
        replace(GOOD, time_us=WEEK.from_us + at * over_us // count, **changes if at < first else {})
        for at in range(count)
    ]


def ties(north_m, *pairs, time_us=WEEK.from_us):
    """`north_m` has the true shift of each station that has one."""
    return [
        Tie(time_us, a, b, 1000, north_m.get(a, 0) - north_m.get(b, 0), 0, 0, "fixed", 10, True)
        for a, b in pairs
    ]


@pytest.mark.parametrize(
    ("records", "passed"),
    [
        (trials(), True),
        (trials(10), True),
        (trials(9), None),
        (trials(over_us=DAY_US), None),  # and none in the six days since
        (trials(first=50, dh_m=None), None),  # its mark has no height
        (trials(first=2, **NO_FIX), True),
        (trials(first=3, **NO_FIX), False),
        (trials(first=3, dx_m=0.11), False),  # false fixes, though the RMS is within the limit
        (trials(1, first=1, dx_m=0.06), False),
    ],
)
def test_a_service_passes_at_a_station_only_on_evidence_of_the_whole_period(records, passed):
    made, (row,) = read(records, report), read([], accuracy)
    assert (row.passed, made.passed, bool(row.reasons)) == (passed, passed, not passed)


def test_the_report_begins_with_what_fails_and_says_why():
    bad = [replace(trial, station="Z", rover="z", dx_m=0.06) for trial in trials()]
    (section,) = read(trials() + bad, report).sections
    assert [row[0] for row in section.tables[0].rows] == ["Z", "A"]
    assert section.lines == ["vrs at Z: RMS in plan is 0.060 m, over the limit of 0.05 m."]


def test_a_service_that_was_never_tried_at_a_station_keeps_the_report_from_passing():
    made = read(trials(), report, configured("vrs", "imax"))
    assert made.passed is None
    assert "Stations that lack a result: A." in made.summary


@pytest.mark.parametrize(
    ("step_min", "ago_min", "is_current"),
    [(2, 3, True), (2, 60, False), (45, 60, True), (45, 170, False), (600, 200, False)],
)
def test_the_last_trial_stands_for_the_present_until_the_next_is_overdue(
    step_min, ago_min, is_current
):
    times_us = (WEEK.to_us - (ago_min + at * step_min) * MINUTE_US for at in range(3))
    (row,) = read([replace(GOOD, time_us=time_us) for time_us in times_us], accuracy)
    assert row.last.is_current is is_current


@pytest.mark.parametrize("label", [LABEL, None])
def test_a_service_s_figures_are_labelled_if_a_software_rover_took_part(label):
    records = [replace(GOOD, time_us=WEEK.to_us - 1, label=None), *trials(1, first=1, label=label)]
    assert [row.label for row in read(records, service.figures)] == [label]


@pytest.mark.parametrize(
    ("north_m", "pairs", "standings"),
    [
        ({}, "AB", "ss"),
        ({"A": 0.1}, "AB", "uu"),
        ({"A": 0.1}, "AB AC BC", "mss"),
        ({"A": 0.1, "B": -0.1}, "AB AC AD BC BD CD", "uuuu"),
        # C lies between two that have moved alike.
        ({"A": 0.1, "B": 0.1}, "AC BC AD AE BF BG DE FG DF EG", "mmussss"),
        # A and B have moved alike, so their own baseline is quiet.
        ({"A": 0.1, "B": 0.1}, "AB AC BD CD CE DE", "uusss"),
        ({"A": 0.055, "B": 0.027}, "AB AC", "usu"),  # its baselines agree on 4 cm
    ],
)
def test_no_station_is_blamed_or_cleared_by_neighbours_that_have_moved(north_m, pairs, standings):
    found = shifts(ties(north_m, *pairs.split()), 0.03, middle)
    assert "".join(shift.standing[0] for shift in found) == standings


def test_a_station_s_own_page_judges_it_as_the_report_does():
    records = ties({"A": 0.1, "B": 0.1}, *["AC", "BC", "AD", "AE", "BF", "BG", "DE", "FG"])
    for day in read(records, daily_shifts):
        assert read([], lambda *how, day=day: daily_shifts(*how, day.station)) == [day]


def test_a_day_on_whose_evening_a_station_moved_is_not_steady():
    records = [
        tie
        for hour in range(0, 24, 4)
        for tie in ties(
            {"A": 0.1 * (hour >= 16)}, "AB", "AC", "BC", time_us=WEEK.from_us + hour * HOUR_US
        )
    ]
    days = read(records, daily_shifts)
    assert [(d.standing, d.north_m) for d in days] == [("moved", 0.1), *[("steady", 0)] * 2]


@pytest.mark.parametrize(("days", "passed"), [(7, True), (6, True), (1, None)])
def test_one_steady_day_does_not_pass_a_week(days, passed):
    records = [ties({}, "AB", time_us=WEEK.from_us + day * DAY_US)[0] for day in range(days)]
    assert read(records, report, configured()).passed is passed
