"""Puts records into their tables and takes them out again."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cache, cached_property, lru_cache
from itertools import groupby
from typing import Any, TypeVar, get_type_hints

from pydantic_core import to_json

from rovermon.geodesy.frames import Located
from rovermon.language.identities import identities, restore
from rovermon.records.codec import from_plain, plain, read_json, to_plain
from rovermon.records.epochs import Epoch, StoredSetup, Transformation
from rovermon.records.monitoring import (
    Alarm,
    Cursor,
    Event,
    Habit,
    Health,
    Maintenance,
    Member,
    Trial,
)
from rovermon.records.parcels import Construction, Parcel, TapedSide
from rovermon.records.peers import Peer
from rovermon.records.simulation import Simulation
from rovermon.records.software import Tie
from rovermon.records.survey import (
    Correction,
    Job,
    JobMark,
    Mark,
    Occupation,
    Pole,
    StaticObservation,
    Unfinished,
)
from rovermon.store.database import Database

R = TypeVar("R")


@dataclass(frozen=True)
class Table:
    kind: str  # as outputs name it
    name: str
    record: type
    changes: bool = False  # whether a row gives way to a later one with the same key
    nested: tuple[str, ...] = ()
    worded: tuple[str, ...] = ()  # the fields whose identities go into the column `messages`
    shared: tuple[str, ...] = ()  # nested values that most rows repeat, and that are read once

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return Epoch._fields if self.record is Epoch else tuple(f.name for f in fields(self.record))

    @cached_property
    def column_list(self) -> str:
        return ", ".join(f'"{column}"' for column in self._stored)

    @cached_property
    def _stored(self) -> tuple[str, ...]:
        return (*self.columns, "messages") if self.worded else self.columns

    @cached_property
    def _own(self) -> tuple[str, ...]:
        return tuple(name for name in self.nested if name not in self.shared)

    def insert(self, replace: bool) -> str:
        verb, marks = "REPLACE" if replace else "IGNORE", ", ".join("?" * len(self._stored))
        return f"INSERT OR {verb} INTO {self.name} ({self.column_list}) VALUES ({marks})"

    def row(self, record: Any) -> tuple[Any, ...]:
        if isinstance(record, Epoch):
            return tuple(record)  # SQLite binds a plain tuple faster
        values = to_plain(record) if self.nested else dict(vars(record))
        if self.worded:
            found = identities({name: plain(getattr(record, name)) for name in self.worded})
            values["messages"] = json.dumps(found) if found else None
        for name in self.nested:
            values[name] = None if values[name] is None else json.dumps(values[name])
        return tuple(values[column] for column in self._stored)

    def read(self, row: Iterable[Any]) -> Any:
        if self.record is Epoch:
            return Epoch._make(row)
        values = dict(zip(self._stored, row, strict=True))
        found = values.get("messages")
        for name in self.shared:
            if text := values[name]:
                values[name] = _shared(self.record, name, text, found)
        for name in self._own:
            if text := values[name]:
                values[name] = read_json(text)
        if found and (unshared := _unshared(found, self.shared)):
            restore(values, unshared)
        if self.record is Occupation and (result := values["result"]):
            result["grid"] = _shared(Located, "grid", to_json(result["grid"]), None)
        return from_plain(self.record, values)


@lru_cache(maxsize=256)
def _shared(record: type, name: str, text: str | bytes, found: str | None) -> object:
    restore(values := {name: json.loads(text)}, json.loads(found or "{}"))
    return from_plain(_field_types(record)[name], values[name])


@lru_cache(maxsize=256)
def _unshared(found: str, shared: tuple[str, ...]) -> dict[str, object]:
    return {k: v for k, v in json.loads(found).items() if k.partition("/")[0] not in shared}


_field_types = cache(get_type_hints)


_CONDITIONS = ("setup", "base", "broadcast", "known", "rules")
_EVIDENCE = (*_CONDITIONS, "rejected", "observed", "result", "design")
TABLES = {
    table.record: table
    for table in (
        Table("epoch", "epochs", Epoch),
        Table("setup", "setups", StoredSetup, nested=("setup",)),
        Table("transformation", "transformations", Transformation, nested=("broadcast",)),
        Table("mark", "marks", Mark, True, ("grid",)),
        Table("job mark", "job_marks", JobMark, True, ("grid",)),
        Table("job", "jobs", Job, True, ("frame", "rules", "zone"), ("rules",)),
        Table(
            "occupation",
            "occupations",
            Occupation,
            True,
            _EVIDENCE,
            ("reason", "rules"),
            _CONDITIONS,
        ),
        Table("unfinished", "unfinished", Unfinished, True, ("occupation",), ("occupation",)),
        Table(
            "construction", "constructions", Construction, nested=("parents", "lengths_m", "marks")
        ),
        Table("parcel", "parcels", Parcel, nested=("corners",)),
        Table("taped side", "taped_sides", TapedSide),
        Table("pole", "poles", Pole, True),
        Table("simulation", "simulations", Simulation),
        Table(
            "correction",
            "corrections",
            Correction,
            False,
            ("changes", "occupations", "marks"),
            ("changes",),
        ),
        Table(
            "static",
            "static_observations",
            StaticObservation,
            True,
            ("readings_m", "checks", "gaps", "progress"),
            ("checks",),
        ),
        Table("event", "events", Event, worded=("message", "evidence")),
        Table("trial", "trials", Trial, True, worded=("evidence",)),
        Table("alarm", "alarms", Alarm, True, worded=("message",)),
        Table("health", "health", Health),
        Table("member", "members", Member, True, ("listing",)),
        Table("habit", "habits", Habit, True, ("bases", "constellations", "levels")),
        Table("maintenance", "maintenance", Maintenance, True),
        Table("tie", "ties", Tie),
        Table("peer", "peers", Peer, True, ("streams", "rovers")),
        Table("cursor", "cursors", Cursor, True),
    )
}


def put(db: Database, records: Iterable[object], replace: bool = False) -> int:
    """Returns the number of rows written. Storing an epoch or an event again adds nothing."""
    written = 0
    for kind, group in groupby(records, type):
        table = TABLES[kind]
        statement = table.insert(replace or table.changes)
        written += db.executemany(statement, map(table.row, group)).rowcount
    return written


def amend(db: Database, record: object, clause: str, *values: object) -> None:
    """Rewrites a row where it stands, so that no output takes it for a new one."""
    table = TABLES[type(record)]
    row = table.row(record)
    change = f"SET ({table.column_list}) = ({', '.join('?' * len(row))})"
    db.execute(f"UPDATE {table.name} {change} {clause}", (*row, *values))


def select(db: Database, kind: type[R], clause: str = "", *values: object) -> Iterator[R]:
    """`clause` is SQL of the project's own. What users wrote goes in `values`."""
    table = TABLES[kind]
    rows = db.execute(f"SELECT {table.column_list} FROM {table.name} {clause}", values)
    return map(table.read, rows)


def first(db: Database, kind: type[R], clause: str, *values: object) -> R | None:
    return next(iter(list(select(db, kind, f"{clause} LIMIT 1", *values))), None)


def between(db: Database, kind: type[R], from_us: int, to_us: int) -> Iterator[R]:
    return select(db, kind, "WHERE time_us >= ? AND time_us < ? ORDER BY time_us", from_us, to_us)


def after(db: Database, kind: type[R], position: int, most: int) -> list[tuple[int, R]]:
    """The next rows for a cursor, each with its own position."""
    table = TABLES[kind]
    rows = db.execute(
        f"SELECT seq, {table.column_list} FROM {table.name} WHERE seq > ? ORDER BY seq LIMIT ?",
        (position, most),
    )
    return [(row[0], table.read(row[1:])) for row in rows]


def holds_simulated(db: Database) -> bool:
    return first(db, Simulation, "") is not None


def last_position(db: Database, kind: type) -> int:
    return int(db.execute(f"SELECT max(seq) FROM {TABLES[kind].name}").fetchone()[0] or 0)


def cursor(db: Database, reader: str, kind: type) -> Cursor:
    name = TABLES[kind].kind
    found = first(db, Cursor, "WHERE reader = ? AND kind = ?", reader, name)
    return found or Cursor(reader, name, 0)
