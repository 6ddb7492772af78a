"""How each service has done: figures by service, mark, hour and day."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from rovermon.accuracy.grades import LOOSE, TIGHT, TRUE_FIX, Bounds, grade, percentile
from rovermon.config.model import Config, ServiceSection
from rovermon.monitoring.period import Period
from rovermon.monitoring.verdict import Evidence, judge
from rovermon.records.codec import Json, published
from rovermon.store.database import Database
from rovermon.times import DAY_US, HOUR_US, SECOND_US, iso
from rovermon_drivers.messages import Message

PLAN_SQUARED = "(dx_m * dx_m + dy_m * dy_m)"

_LEAST_SLOTS = 10  # into which a period is cut, to see how trials spread; each at most an hour

Group = str | int | None  # a mark's name, or when an hour or a day begins


class Grouping(StrEnum):
    SERVICE = "service"
    MARK = "mark"
    HOUR = "hour"
    DAY = "day"


@dataclass(frozen=True)
class Figures:
    source: str
    group: Group
    availability: float | None
    coverage: float  # the share of the period in which the stream could be judged
    completeness: float | None
    observed_s: float
    latency_s: float | None
    epochs: int
    fixed_share: float | None
    float_share: float | None
    trials: int
    failed_trials: int
    false_fixes: int
    fix_rate: float | None
    spread: float
    time_to_fix_median_s: float | None
    time_to_fix_95_s: float | None
    bias_x_m: float | None
    bias_y_m: float | None
    bias_h_m: float | None
    rms_plan_m: float | None
    rms_height_m: float | None
    plan_95_m: float | None
    height_95_m: float | None
    grade: int | None
    limit_m: float | None
    height_limit_m: float
    passed: bool | None  # None for not proved
    reasons: tuple[Message, ...]
    label: str | None = None  # if a software rover made any of the trials


class GradedHour(NamedTuple):
    start_s: int  # since 1970
    grade: int | None
    trials: int


class _Trials(NamedTuple):
    total: int = 0
    tight: int = 0
    loose: int = 0
    true_fixes: int = 0
    slots: int = 0
    limit_m: float | None = None
    dx_m: float | None = None
    dy_m: float | None = None
    dh_m: float | None = None
    plan_m2: float | None = None
    height_m2: float | None = None
    # Lists of millionths: SQLite writes whole numbers several times faster.
    seconds: str | None = None
    plans: str | None = None  # of the square in m², times 1,000
    heights: str | None = None
    label: str | None = None


class _Epochs(NamedTuple):
    total: int = 0
    fixed: int = 0
    floats: int = 0


class _Streams(NamedTuple):
    observed_s: float = 0.0
    streaming_s: float = 0.0
    covered_s: float = 0.0
    epochs: int = 0
    due_epochs: float = 0.0
    hours: int = 0
    latency_s: float | None = None


def figures(
    db: Database, config: Config, period: Period, by: Grouping = Grouping.SERVICE
) -> list[Figures]:
    """One row for each source and group that has data.

    SQLite does the sums, because it does not hold the interpreter that the relay needs.
    """
    day = f"time_us - (time_us + {period.utc_offset_us:d}) % {DAY_US}"
    group = {"service": "NULL", "mark": "mark", "hour": _HOUR, "day": day}[by]
    group_us = {Grouping.HOUR: HOUR_US, Grouping.DAY: DAY_US}.get(by)
    length_us = min(period.to_us - period.from_us, group_us or math.inf)
    slot_us = max(1, int(min(HOUR_US, length_us / _LEAST_SLOTS)))

    def sums(group: str, query: str) -> dict[tuple[str, Group], tuple[float, ...]]:
        rows = db.execute(f"SELECT source, {group}, {query} GROUP BY 1, 2")
        return {row[:2]: row[2:] for row in rows}

    slots = f"count(DISTINCT (time_us - {period.from_us:d}) / {slot_us:d})"
    counts = f"{_COUNTS}, {TRUE_FIXES}, {slots}"
    trials = sums(group, f"{counts}, {_ERRORS}, max(label) FROM {period.trials}")
    epochs = sums(group, f"{_EPOCHS} FROM ({period.rollups('solution_rollups')})")
    by_mark = by is Grouping.MARK  # a stream has no mark, so each mark gets its service's stream
    streams = sums(
        "NULL" if by_mark else group, f"{_STREAMS} FROM ({period.rollups('health_rollups')})"
    )
    rows = []
    for source, key in sorted({*trials, *epochs, *(() if by_mark else streams)}):
        if source and key != "":
            span = _part(period, key, group_us)
            own = (
                _Trials(*trials.get((source, key), ())),  # type: ignore[arg-type]
                _Epochs(*epochs.get((source, key), ())),  # type: ignore[arg-type]
                _Streams(*streams.get((source, None if by_mark else key), ())),  # type: ignore[arg-type]
            )
            rows.append(_figures(source, key, *own, span, slot_us, limits_of(config, source)))
    return rows


def limits_of(config: Config, source: str) -> ServiceSection:
    section = config.sources.get(source)
    if section is None or section.height_limit_m is None:
        return config.service
    return config.service.model_copy(update={"height_limit_m": section.height_limit_m})


def describe_figures(rows: list[Figures], by: Grouping) -> list[Json]:
    documents = []
    for row in rows:
        document = published(row)
        if (group := document.pop("group")) is not None:
            document[by.value] = iso(group) if isinstance(group, int) else group
        documents.append(document)
    return documents


def described_figures(db: Database, config: Config, period: Period, by: Grouping) -> list[Json]:
    return describe_figures(figures(db, config, period, by), by)


def hourly_grades(db: Database, period: Period) -> dict[str, list[GradedHour]]:
    whole = replace(period, from_us=period.from_us - period.from_us % HOUR_US)
    query = (
        f"SELECT source, time_us / {HOUR_US} * 3600, {_COUNTS} FROM {whole.trials} GROUP BY 2, 1"
    )
    grades = defaultdict(list)
    for source, hour_s, trials, tight, loose in db.execute(query):
        grades[source].append(GradedHour(hour_s, grade(trials, tight, loose), trials))
    return dict(grades)


def _count_within(bounds: Bounds) -> str:
    return (
        f"count(*) FILTER (WHERE time_to_fix_s <= {bounds.time_to_fix_s} "
        f"AND {PLAN_SQUARED} <= {bounds.plan_m**2 + 1e-12} "
        f"AND abs(ifnull(dh_m, 0)) <= {bounds.height_m + 1e-9})"
    )


def _list_of(value: str) -> str:
    return f"group_concat(CAST(round({value} * 1e6) AS INTEGER))"


_HOUR = f"time_us - time_us % {HOUR_US}"
_COUNTS = f"count(*), {_count_within(TIGHT)}, {_count_within(LOOSE)}"
TRUE_FIXES = _count_within(TRUE_FIX)
_ERRORS = (
    f"min(limit_m), avg(dx_m), avg(dy_m), avg(dh_m), avg({PLAN_SQUARED}), avg(dh_m * dh_m), "
    + ", ".join(map(_list_of, ("time_to_fix_s", f"{PLAN_SQUARED} * 1e3", "abs(dh_m)")))
)
_EPOCHS = "sum(epochs), sum(fixed), sum(floats)"
_STREAMS = (
    "sum(observed_s), sum(streaming_s), sum(covered_s), sum(epochs), sum(due_epochs), "
    f"count(DISTINCT {_HOUR}) FILTER (WHERE covered_s), sum(sum_latency_s) / sum(latencies)"
)


def _part(period: Period, start: Group, length_us: int | None) -> tuple[int, int]:
    """What lies in the period of an hour or a day. Roll-ups begin on the minute."""
    from_us = period.whole_from_us
    if not (length_us and isinstance(start, int)):
        return from_us, period.to_us
    return max(start, from_us), min(start + length_us, period.to_us)


def _figures(
    source: str,
    group: Group,
    trials: _Trials,
    epochs: _Epochs,
    streams: _Streams,
    span_us: tuple[int, int],
    slot_us: int,
    limits: ServiceSection,
) -> Figures:
    seconds, plans_m2, heights_m = (
        [value / scale for value in sorted(json.loads(f"[{text or ''}]"))]
        for text, scale in ((trials.seconds, 1e6), (trials.plans, 1e9), (trials.heights, 1e6))
    )
    from_us, to_us = span_us
    slots = max(1, (to_us - from_us) // slot_us)
    hours = max(1, (to_us - from_us) // HOUR_US)
    evidence = Evidence(
        trials=trials.total,
        fixes=len(seconds),
        heights=len(heights_m),
        fix_rate=share(trials.true_fixes, trials.total),
        rms_plan_m=_root(trials.plan_m2),
        rms_height_m=_root(trials.height_m2),
        availability=share(streams.streaming_s, streams.observed_s),
        completeness=share(streams.epochs, streams.due_epochs),
        spread=min(1.0, trials.slots / slots, streams.hours / hours),
    )
    verdict = judge(evidence, trials.limit_m, limits)
    return Figures(
        source=source,
        group=group,
        availability=evidence.availability,
        coverage=share(streams.covered_s * SECOND_US, to_us - from_us) or 0.0,
        completeness=evidence.completeness,
        observed_s=streams.observed_s,
        latency_s=streams.latency_s,
        epochs=epochs.total,
        fixed_share=share(epochs.fixed, epochs.total),
        float_share=share(epochs.floats, epochs.total),
        trials=trials.total,
        failed_trials=trials.total - evidence.fixes,
        false_fixes=evidence.fixes - trials.true_fixes,
        fix_rate=evidence.fix_rate,
        spread=evidence.spread,
        time_to_fix_median_s=percentile(seconds, 0.5),
        time_to_fix_95_s=percentile(seconds, 0.95),
        bias_x_m=trials.dx_m,
        bias_y_m=trials.dy_m,
        bias_h_m=trials.dh_m,
        rms_plan_m=evidence.rms_plan_m,
        rms_height_m=evidence.rms_height_m,
        plan_95_m=_root(percentile(plans_m2, 0.95)),
        height_95_m=percentile(heights_m, 0.95),
        grade=grade(trials.total, trials.tight, trials.loose),
        limit_m=trials.limit_m,
        height_limit_m=limits.height_limit_m,
        passed=verdict.passed,
        reasons=verdict.reasons,
        label=trials.label,
    )


def share(part: float, whole: float) -> float | None:
    return min(1.0, part / whole) if whole else None


def _root(square: float | None) -> float | None:
    return None if square is None else math.sqrt(square)
