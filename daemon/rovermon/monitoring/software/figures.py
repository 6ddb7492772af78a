"""Over a period: each service's accuracy at each station, and each station's own coordinates."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from rovermon.accuracy.limits import within
from rovermon.config.model import Config
from rovermon.monitoring.alarms import configured_rules
from rovermon.monitoring.period import Period
from rovermon.monitoring.service import PLAN_SQUARED, TRUE_FIXES, limits_of
from rovermon.monitoring.software.shifts import Shift, Standing, confirmed, middle, shifts
from rovermon.monitoring.verdict import Evidence, judge
from rovermon.records.software import LABEL, Tie
from rovermon.store import tables
from rovermon.store.database import Database
from rovermon.times import DAY_US, HOUR_US, SECOND_US, iso
from rovermon_drivers.messages import Message

_SLOTS = 10  # to see how trials spread; not hours, since a rotation may take longer to come round
_MISSED_TRIALS, _NOW_US = 3, 3 * HOUR_US  # after either, the last trial is not the present


@dataclass(frozen=True)
class LastTrial:
    time_us: int
    time_to_fix_s: float | None  # None, with the next two, where it got no fix
    plan_m: float | None
    dh_m: float | None
    passed: bool
    is_current: bool  # at the period's end, the next trial was not yet overdue


@dataclass(frozen=True)
class StationAccuracy:
    node: str
    station: str
    source: str
    trials: int
    failed_trials: int
    time_to_fix_median_s: float | None
    rms_plan_m: float | None
    rms_height_m: float | None
    limit_m: float
    passed: bool | None  # None for not proved
    reasons: tuple[Message, ...]
    last: LastTrial
    label: str = LABEL


@dataclass(frozen=True)
class StationDay(Shift):
    day: str = ""


def accuracy(db: Database, config: Config, period: Period) -> list[StationAccuracy]:
    rest = f"FROM {period.trials} AND station IS NOT NULL GROUP BY 2, 3, 1"
    slot = f"(time_us - {period.from_us:d}) * {_SLOTS} / {period.to_us - period.from_us:d}"
    # With max() alone, SQLite takes the plain columns from the row that has the maximum.
    query = (
        f"SELECT * FROM (SELECT node, station, source, count(*), group_concat(time_to_fix_s), "
        f"count(dh_m), {TRUE_FIXES}, count(DISTINCT {slot}), avg({PLAN_SQUARED}), "
        f"avg(dh_m * dh_m), min(limit_m), min(time_us) {rest}) "
        f"JOIN (SELECT node, station, source, max(time_us), time_to_fix_s, {PLAN_SQUARED}, dh_m "
        f"{rest}) USING (node, station, source) ORDER BY 2, 3, 1"
    )
    found = []
    for row in db.execute(query):
        node, station, source, trials, times, heights, true_fixes, slots = row[:8]
        plan_m2, height_m2, limit_m, first_us, last_us, last_s, last_m2, last_dh_m = row[8:]
        limits = limits_of(config, source)
        seconds = [float(text) for text in times.split(",")] if times else []
        rms_m, last_m = (_root(plan_m2), _root(height_m2)), (_root(last_m2), last_dh_m)
        counts = (trials, len(seconds), heights, true_fixes / trials)
        evidence = Evidence(*counts, *rms_m, None, None, slots / _SLOTS, needs_stream=False)
        verdict = judge(evidence, limit_m, limits)
        usual_us = (last_us - first_us) / (trials - 1) if trials > 1 else math.inf
        overdue_us = _MISSED_TRIALS * usual_us + config.monitor.timeout_s * SECOND_US
        is_current = period.to_us - last_us <= min(overdue_us, _NOW_US)
        is_within = _within(last_m, (limit_m, limits.height_limit_m))
        found.append(
            StationAccuracy(
                node,
                station,
                source,
                trials,
                trials - len(seconds),
                median(seconds) if seconds else None,
                *rms_m,
                limit_m,
                verdict.passed,
                verdict.reasons,
                LastTrial(last_us, last_s, *last_m, is_within, is_current),
            )
        )
    return found


def daily_shifts(
    db: Database, config: Config, period: Period, station: str | None = None
) -> list[StationDay]:
    """A day's value of a baseline is the median of its sessions."""
    # A station's standing depends on its neighbours', and so on their baselines.
    during, ends = "time_us >= ?1 AND time_us < ?2", "?3 IN (station, neighbour)"
    near = f"(SELECT iif(station = ?3, neighbour, station) FROM ties WHERE {during} AND {ends})"
    clause = (
        f"WHERE {during} AND (?3 IS NULL OR station IN {near} OR neighbour IN {near}) "
        "ORDER BY time_us"
    )
    days: dict[int, list[Tie]] = defaultdict(list)
    for tie in tables.select(db, Tie, clause, period.from_us, period.to_us, station):
        days[(tie.time_us + period.utc_offset_us) // DAY_US].append(tie)
    bound_m = configured_rules(config.alarms)["mark_shifted"].threshold
    found = [
        StationDay(**vars(shift), day=iso(day * DAY_US)[:10])
        for day, ties in days.items()
        for shift in _of_day(ties, bound_m)
        if station in (None, shift.station)
    ]
    return sorted(found, key=lambda row: (row.station, row.day))


def _of_day(ties: list[Tie], bound_m: float) -> Iterator[Shift]:
    """A median would hide a move in the evening, so then the day is as its last sessions."""
    moved = {s.station: s for s in shifts(ties, bound_m, confirmed) if s.standing is Standing.MOVED}
    for shift in shifts(ties, bound_m, middle):
        yield shift if shift.standing is Standing.MOVED else moved.get(shift.station, shift)


def _root(square: float | None) -> float | None:
    return None if square is None else math.sqrt(square)


def _within(errors_m: tuple[float | None, float | None], limits_m: tuple[float, float]) -> bool:
    """A mark may have no height. A trial with no error in plan had no fix."""
    plan_m, height_m = errors_m
    return plan_m is not None and within(plan_m, limits_m[0]) and within(height_m or 0, limits_m[1])
