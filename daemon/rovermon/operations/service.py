"""How each service has done: figures by service, mark, hour and day."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum
from statistics import fmean
from typing import Any

from rovermon.accuracy.grades import Outcome, grade, percentile
from rovermon.accuracy.limits import within
from rovermon.errors import BadInput
from rovermon.store.database import Database
from rovermon.times import DAY_US, HOUR_US, MINUTE_US, iso, parse_time


class Grouping(StrEnum):
    SERVICE = "service"
    MARK = "mark"
    HOUR = "hour"
    DAY = "day"


@dataclass(frozen=True)
class Period:
    from_us: int
    to_us: int
    utc_offset_us: int = 0  # where days begin

    def __post_init__(self) -> None:
        if self.from_us >= self.to_us:
            raise BadInput("The period ends before it begins. Check its two times.")

    def rollups(self, table: str, by_minute: bool = False) -> str:
        """SQL for the rows that cover the period once: whole hours, and minutes at the ends."""
        start_us = self.from_us - self.from_us % MINUTE_US
        first_hour_us = min(-(-start_us // HOUR_US) * HOUR_US, self.to_us)
        last_hour_us = max(self.to_us // HOUR_US * HOUR_US, first_hour_us)
        spans = [(60, start_us, self.to_us)]
        if not by_minute:
            spans = [
                (60, start_us, first_hour_us),
                (3600, first_hour_us, last_hour_us),
                (60, last_hour_us, self.to_us),
            ]
        return " UNION ALL ".join(
            f"SELECT * FROM {table} WHERE span_s = {span:d} AND time_us BETWEEN {a:d} AND {b - 1:d}"
            for span, a, b in spans
        )


def recent_period(start: str | None, end: str | None, days: int) -> Period:
    """Its days begin at this machine's midnight."""
    now = datetime.now().astimezone()
    to_us = parse_time(end or now.isoformat())
    offset_us = (now.utcoffset() or timedelta()) // timedelta(microseconds=1)
    return Period(parse_time(start) if start else to_us - days * DAY_US, to_us, offset_us)


@dataclass
class _Sums:
    trials: list[Outcome] = field(default_factory=list)
    limit_m: float | None = None
    observed_s: float = 0.0
    streaming_s: float = 0.0
    latencies: int = 0
    latency_sum_s: float = 0.0
    epochs: int = 0
    fixed: int = 0
    floats: int = 0


def figures(db: Database, period: Period, by: Grouping = Grouping.SERVICE) -> list[dict[str, Any]]:
    """One row for each source and group that has data. Time without data counts for nothing."""
    day = f"time_us - (time_us + {period.utc_offset_us:d}) % {DAY_US}"
    group = {
        "service": "NULL",
        "mark": "mark",
        "hour": f"time_us - time_us % {HOUR_US}",
        "day": day,
    }[by]
    sums: dict[tuple[str, Any], _Sums] = defaultdict(_Sums)
    for source, key, limit_m, *outcome in db.execute(
        f"SELECT source, {group}, limit_m, time_to_fix_s, dx_m, dy_m, dh_m FROM trials "
        "WHERE time_us >= ? AND time_us < ? ORDER BY time_us",
        (period.from_us, period.to_us),
    ):
        own = sums[source, key]
        own.trials.append(Outcome._make(outcome))
        own.limit_m = limit_m
    for source, key, *counts in db.execute(
        f"SELECT source, {group}, sum(epochs), sum(fixed), sum(floats) "
        f"FROM ({period.rollups('solution_rollups')}) WHERE source != '' GROUP BY 1, 2"
    ):
        own = sums[source, key]
        own.epochs, own.fixed, own.floats = counts
    if by is not Grouping.MARK:  # a stream belongs to no mark
        for source, key, *totals in db.execute(
            f"SELECT source, {group}, sum(observed_s), sum(streaming_s), sum(latencies), "
            f"sum(sum_latency_s) FROM ({period.rollups('health_rollups')}) GROUP BY 1, 2"
        ):
            own = sums[source, key]
            own.observed_s, own.streaming_s, own.latencies, own.latency_sum_s = totals
    label: Callable[[Any], Any] = iso if by in (Grouping.HOUR, Grouping.DAY) else str
    return [
        {"source": source} | ({} if key is None else {by.value: label(key)}) | _figures(own)
        for (source, key), own in sorted(sums.items())
        if key != ""
    ]


def hourly_grades(db: Database, period: Period) -> dict[str, list[tuple[int, int | None, int]]]:
    """For each source: the hour's start in seconds since 1970, its grade and its trials."""
    hours: dict[tuple[str, int], list[Outcome]] = defaultdict(list)
    for source, hour_s, *outcome in db.execute(
        f"SELECT source, time_us / {HOUR_US} * 3600, time_to_fix_s, dx_m, dy_m, dh_m FROM trials "
        "WHERE time_us >= ? AND time_us < ?",
        (period.from_us - period.from_us % HOUR_US, period.to_us),
    ):
        hours[source, hour_s].append(Outcome._make(outcome))
    grades = defaultdict(list)
    for (source, hour_s), trials in sorted(hours.items()):
        grades[source].append((hour_s, grade(trials), len(trials)))
    return dict(grades)


def _figures(own: _Sums) -> dict[str, Any]:
    fixed = [trial for trial in own.trials if trial.time_to_fix_s is not None]
    seconds = [trial.time_to_fix_s or 0 for trial in fixed]
    plan_m = [trial.plan_m for trial in fixed]
    heights_m = [trial.dh_m for trial in fixed if trial.dh_m is not None]
    rms_plan_m, passed = _rms(plan_m), None
    if own.limit_m is not None:
        passed = rms_plan_m is not None and within(rms_plan_m, own.limit_m)
    return {
        "availability": _share(own.streaming_s, own.observed_s),
        "observed_s": own.observed_s,
        "latency_s": _share(own.latency_sum_s, own.latencies),
        "epochs": own.epochs,
        "fixed_share": _share(own.fixed, own.epochs),
        "float_share": _share(own.floats, own.epochs),
        "trials": len(own.trials),
        "failed_trials": len(own.trials) - len(fixed),
        "false_fixes": sum(trial.is_false_fix for trial in fixed),
        "time_to_fix_median_s": percentile(seconds, 0.5),
        "time_to_fix_95_s": percentile(seconds, 0.95),
        "bias_x_m": _mean([trial.dx_m or 0 for trial in fixed]),
        "bias_y_m": _mean([trial.dy_m or 0 for trial in fixed]),
        "bias_h_m": _mean(heights_m),
        "rms_plan_m": rms_plan_m,
        "rms_height_m": _rms(heights_m),
        "plan_95_m": percentile(plan_m, 0.95),
        "height_95_m": percentile([abs(value) for value in heights_m], 0.95),
        "grade": grade(own.trials),
        "limit_m": own.limit_m,
        "pass": passed,
    }


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None


def _rms(values: Sequence[float]) -> float | None:
    return math.hypot(*values) / math.sqrt(len(values)) if values else None
