"""The report of the stations, and what any report must say of software rovers."""

import json
from collections import Counter, defaultdict

from rovermon.config.model import Config
from rovermon.monitoring.period import Period
from rovermon.monitoring.software.figures import StationAccuracy, StationDay
from rovermon.monitoring.software.shifts import Standing
from rovermon.names import listing
from rovermon.records.codec import plain
from rovermon.records.monitoring import Member, Trial
from rovermon.records.software import NO_RECEIVER
from rovermon.reporting.model import (
    NOT_PROVED,
    OUTCOMES,
    Cell,
    Column,
    Report,
    Section,
    Table,
    digest,
)
from rovermon.store import tables
from rovermon.store.database import Database
from rovermon.times import DAY_US, local_time, time_zone
from rovermon_drivers.messages import Message

_STANDINGS = {
    Standing.STEADY: Message("Steady"),
    Standing.MOVED: Message("Moved"),
    Standing.UNCLEAR: Message("Unclear"),
}
_MOST_CAUTIONS = 10


def cautions(db: Database, period: Period) -> list[Message]:
    """Nothing, where no software rover took part."""
    of_software = f"FROM {period.trials} AND label IS NOT NULL"
    if db.execute(f"SELECT 1 {of_software}").fetchone() is None:
        return []
    kinds = f"SELECT min(seq) {of_software} AND cause IS NULL AND evidence != '' GROUP BY evidence"
    trials = tables.select(db, Trial, f"WHERE seq IN ({kinds} LIMIT {_MOST_CAUTIONS})")
    return [NO_RECEIVER, *(trial.evidence for trial in trials)]


def stations_report(
    db: Database,
    config: Config,
    period: Period,
    rows: list[StationAccuracy],
    days: list[StationDay],
) -> Report:
    moved = sorted({day.station for day in days if day.standing is Standing.MOVED})
    outcomes = {row.passed for row in rows} | {
        {Standing.STEADY: True, Standing.MOVED: False}.get(day.standing) for day in days
    }
    lacking = _without_result(db, config, period, rows, days)
    passed = False if False in outcomes else (outcomes == {True} and not lacking) or None
    summary = [Message("There is no data in this period.")] if not outcomes else []
    if rows:
        summary.append(
            Message(
                "Services at stations: {passed} pass, {failed} fail, {unproved} not proved.",
                passed=sum(row.passed is True for row in rows),
                failed=sum(row.passed is False for row in rows),
                unproved=sum(row.passed is None for row in rows),
            )
        )
    if days:
        count = len({day.station for day in days})
        summary.append(Message("Stations solved against their neighbours: {count}.", count=count))
    if moved:
        summary.append(Message("Stations that have moved: {names}.", names=listing(moved)))
    if lacking:
        summary.append(Message("Stations that lack a result: {names}.", names=listing(lacking)))
    sections = [_accuracy(rows)] if rows else []
    sections += [_coordinates(days)] if days else []
    facts: list[tuple[str, Cell]] = [
        (Message("Node"), config.node),
        (Message("Period"), f"{local_time(period.from_us)} – {local_time(period.to_us)}"),
        (Message("Time zone"), time_zone(period.to_us)),
        (Message("Digest of the inputs"), digest([json.dumps(plain([rows, days])).encode()])),
    ]
    return Report(
        Message("Station report"),
        passed,
        summary + cautions(db, period),
        facts,
        sections,
        (Message("Operator"), Message("Checked by")),
        config.simulated or tables.holds_simulated(db),
        NOT_PROVED if passed is None else None,
    )


def _without_result(
    db: Database,
    config: Config,
    period: Period,
    rows: list[StationAccuracy],
    days: list[StationDay],
) -> list[str]:
    """The stations at which a service was not tried, or that were solved on too few days."""
    to_try = {
        (rover.station, source)
        for name, rover in config.rovers.items()
        if rover.station
        for source in config.trial_sources(name)
    }
    solved = Counter(day.station for day in days)
    to_solve = set(solved)
    for member in tables.select(db, Member):
        if (own := config.networks.get(member.network)) and own.takes(member.mountpoint):
            to_try |= {(member.source, source) for source in own.trial_sources}
            to_solve |= {member.source} if own.baselines else set()
    untried = to_try - {(row.station, row.source) for row in rows if not row.node}
    least = max(1, config.service.min_spread * ((period.to_us - period.from_us) // DAY_US))
    return sorted({name for name, _ in untried} | {n for n in to_solve if solved[n] < least})


def _accuracy(rows: list[StationAccuracy]) -> Section:
    rows = sorted(rows, key=lambda row: (False, None, True).index(row.passed))
    having: dict[tuple[str, Message], list[str]] = defaultdict(list)
    for row in rows:
        for reason in row.reasons:
            having[row.source, reason].append(row.station)
    lines = [
        Message("{source} at {names}: {reason}", source=source, names=listing(own), reason=reason)
        for (source, reason), own in having.items()
    ]
    columns = [
        Column(Message("Station")),
        Column(Message("Service")),
        Column(Message("Trials"), 0),
        Column(Message("No fix"), 0),
        Column(Message("Time to fix (s)"), 0),
        Column(Message("RMS plan (m)"), 3),
        Column(Message("RMS H (m)"), 3),
        Column(Message("Limit (m)"), 2),
        Column(Message("Verdict")),
    ]
    cells: list[list[Cell]] = [
        [
            " / ".join(filter(None, (row.node, row.station))),
            *(row.source, row.trials, row.failed_trials, row.time_to_fix_median_s),
            *(row.rms_plan_m, row.rms_height_m, row.limit_m),
            NOT_PROVED if row.passed is None else OUTCOMES[row.passed],
        ]
        for row in rows
    ]
    return Section(
        Message("Accuracy at each station, by software rover"), [Table(columns, cells)], lines
    )


def _coordinates(days: list[StationDay]) -> Section:
    columns = [
        Column(Message("Station")),
        Column(Message("Day")),
        Column(Message("North (m)"), 3),
        Column(Message("East (m)"), 3),
        Column(Message("Up (m)"), 3),
        Column(Message("Baselines"), 0),
        Column(Message("Verdict")),
    ]
    cells: list[list[Cell]] = [
        [d.station, d.day, d.north_m, d.east_m, d.up_m, d.baselines, _STANDINGS[d.standing]]
        for d in days
    ]
    lines = [Message("Where its neighbours put each station, less the position that it sends.")]
    if any(day.up_m is not None and not day.antennas_cancel for day in days):
        lines.append(
            Message(
                "Some antennas differ and have no ANTEX model. "
                "Their heights carry that difference, and are not judged."
            )
        )
    return Section(Message("The stations' own coordinates"), [Table(columns, cells)], lines)
