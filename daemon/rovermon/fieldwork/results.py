"""The stored occupations of a job: their final points and their assessments."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from rovermon.accuracy.assessment import Method, assess, deviations, difference
from rovermon.accuracy.limits import Limit
from rovermon.config.model import Config
from rovermon.errors import BadInput
from rovermon.fieldwork import jobs
from rovermon.fieldwork.brackets import Brackets
from rovermon.fieldwork.checks import Checked, check
from rovermon.fieldwork.garbage import uncollected
from rovermon.fieldwork.parcel import entries
from rovermon.fieldwork.parcel.constructed import Builder, measured_error_m
from rovermon.fieldwork.standing import FinalPoint, final_point, on_grid
from rovermon.geodesy.grids import Grid, regrid
from rovermon.geodesy.points import NoCoordinates, Point
from rovermon.names import suggestion
from rovermon.records.parcels import Construction, Parcel, TapedSide
from rovermon.records.survey import Correction, Job, Occupation, Rules, State
from rovermon.store import tables
from rovermon.store.database import Database
from rovermon.studies.study import Study, usual_pair
from rovermon_drivers.messages import Message

SEVERAL_FRAMES = Message("The occupations were made in more than one frame.")


@dataclass(frozen=True)
class Fieldwork:
    job: Job | None  # None also on a hub, which has only the occupations
    rules: Rules
    checks: list[Checked]
    corrections: Sequence[Correction] = ()
    constructions: Sequence[Construction] = ()
    parcels: Sequence[Parcel] = ()
    taped: Sequence[TapedSide] = ()

    @property
    def limit(self) -> Limit:
        return self.rules.limit

    @property
    def simulated(self) -> bool:
        return any(checked.occupation.simulated for checked in self.checks)

    @cached_property
    def saved(self) -> list[Checked]:
        return [c for c in self.checks if c.occupation.state is State.SAVED and c.occupation.result]

    @property
    def grid(self) -> Grid | None:
        result = self.saved[0].occupation.result if self.saved else None
        marks = (mark for construction in self.constructions for mark in construction.marks)
        return result.grid if result else next((mark.grid for mark in marks), None)

    @cached_property
    def by_name(self) -> dict[str, list[Checked]]:
        found = defaultdict(list)
        for checked in self.saved:
            found[checked.occupation.mark].append(checked)
        return dict(found)

    @cached_property
    def brackets(self) -> Brackets:
        return Brackets(self.checks)

    @cached_property
    def points(self) -> dict[str, FinalPoint]:
        if (grid := self.grid) is None:
            return {}
        found = {name: final_point(own, self.brackets, grid) for name, own in self.by_name.items()}
        if not self.constructions:
            return found
        return Builder(found, self.measured_error_m, self.limit, grid).with_all(self.constructions)

    @property
    def measured_error_m(self) -> float:
        return measured_error_m(self.saved)

    def named(self, name: str) -> FinalPoint:
        if name not in self.points:
            hint = suggestion(name, self.points)
            raise BadInput(Message("There is no point {name}. {hint}", name=name, hint=hint))
        return self.points[name]

    def final_points(self, names: Sequence[str] | None = None) -> dict[str, Point]:
        """On the job's one grid, for computing with. Raises BadInput where one has no mean."""
        points = {}
        for final in self.points.values() if names is None else map(self.named, names):
            if final.point is None and final.built:
                raise BadInput(
                    Message(
                        "{name} cannot be constructed. {why}",
                        name=final.name,
                        why=final.built.remark,
                    )
                )
            if final.point is None:
                raise BadInput(
                    Message(
                        "The occupations of {name} disagree. Void or rename the wrong one.",
                        name=final.name,
                    )
                )
            points[final.name] = self._on_grid(final.point, final.grid)
        return points

    def point(self, checked: Checked) -> Point:
        """Of a saved occupation, on the job's one grid."""
        result = checked.occupation.result
        assert result is not None
        return self._on_grid(on_grid(checked, result.grid), result.grid)

    def _on_grid(self, point: Point, grid: Grid) -> Point:
        try:
            return regrid(point, grid, self.grid or grid)
        except NoCoordinates as error:
            raise BadInput(
                Message(
                    "{error} Bring the job into one frame with `rovermon correct`.", error=error
                )
            ) from None

    def known(self, source: str | None = None) -> Study:
        used = [c for c in self.saved if c.difference and source in (None, c.occupation.source)]
        differences = [replace(c.difference, name=_label(c)) for c in used if c.difference]
        hints = [
            Message("Point {mark}. {message}", mark=c.occupation.mark, message=hint.message)
            for c in used
            for hint in c.hints
        ]
        series = tuple(dict.fromkeys(c.occupation.source or "" for c in used))
        unpaired = [name for name, checks in self.by_name.items() if not checks[0].difference]
        found = assess(Method.KNOWN, differences)
        return Study(found, series, self._notes(used), unpaired, list(dict.fromkeys(hints)))

    def dual(self, sources: Sequence[str] = ()) -> Study:
        first, second = sources or usual_pair(self._source_orders())
        pairs, unpaired = [], []
        for name, checks in self.by_name.items():
            found = list(_pairs(checks, first, second))
            pairs += found
            unpaired += [] if found else [name]
        differences = [difference(self.point(a), self.point(b)) for a, b in pairs]
        notes = self._notes([checked for pair in pairs for checked in pair])
        return Study(assess(Method.DUAL, differences), (first, second), notes, unpaired)

    def repeat(self, name: str | None = None) -> Study:
        """Of the named point, or else of the one that was measured most often."""
        name = name or max(self.by_name, key=lambda n: len(self.by_name[n]), default="")
        used = self.by_name.get(name, [])
        points = [replace(self.point(checked), name=_label(checked)) for checked in used]
        return Study(assess(Method.REPEAT, deviations(points)), (name,), self._notes(used))

    @cached_property
    def studies(self) -> list[Study]:
        """Every method for which there are enough occupations."""
        repeated = any(len(checks) > 2 for checks in self.by_name.values())
        found = []
        for method in (self.known, self.dual, *([self.repeat] if repeated else [])):
            with suppress(BadInput):
                found.append(method())
        return found

    def _source_orders(self) -> Iterator[tuple[str | None, str | None]]:
        for checks in self.by_name.values():
            yield from pairwise(checked.occupation.source for checked in checks)

    def _notes(self, used: Sequence[Checked]) -> list[Message]:
        notes = [note for checked in used for note in checked.notes]
        if len({c.occupation.setup.frame for c in used}) > 1:
            notes.append(SEVERAL_FRAMES)
        return list(dict.fromkeys(notes))


@uncollected()
def fieldwork(db: Database, config: Config, job_name: str | None, node: str = "") -> Fieldwork:
    """With no name, of the last job."""
    if node:
        return node_work(db, config, job_name or (node_jobs(db, node) or [None])[-1], node)
    if (job := jobs.find_job(db, job_name)) is None:
        return Fieldwork(None, jobs.configured_rules(config), [])
    checks = [check(db, config, o) for o in jobs.occupations_of(db, job.name)]
    numbers = {checked.occupation.number for checked in checks}
    corrections = [
        c
        for c in tables.select(db, Correction, "ORDER BY seq")
        if c.job == job.name or not numbers.isdisjoint(c.occupations)
    ]
    rules = job.rules or jobs.configured_rules(config)
    return with_entries(db, Fieldwork(job, rules, checks, corrections))


def with_entries(db: Database, work: Fieldwork) -> Fieldwork:
    name = work.job.name if work.job else None
    return replace(
        work,
        constructions=entries.of_job(db, Construction, name),
        parcels=entries.of_job(db, Parcel, name),
        taped=entries.of_job(db, TapedSide, name),
    )


def recent_work(db: Database, config: Config, job: Job | None, from_us: int) -> Fieldwork:
    """Enough for the standings of a day."""
    clause = "WHERE node = '' AND job = ? AND time_us >= ? ORDER BY number"
    recent = list(tables.select(db, Occupation, clause, job and job.name, from_us))
    rules = (job and job.rules) or jobs.configured_rules(config)
    return Fieldwork(job, rules, [check(db, config, occupation) for occupation in recent])


def node_jobs(db: Database, node: str) -> list[str | None]:
    query = "SELECT job FROM occupations WHERE node = ? GROUP BY job ORDER BY max(time_us)"
    return [name for (name,) in db.execute(query, (node,))]


def node_work(db: Database, config: Config, job_name: str | None, node: str) -> Fieldwork:
    checks = [check(db, config, o) for o in jobs.occupations_of(db, job_name, node)]
    return Fieldwork(None, checks[-1].rules if checks else jobs.configured_rules(config), checks)


def _pairs(checks: list[Checked], first: str, second: str) -> Iterator[tuple[Checked, Checked]]:
    """Those of one visit belong together. The rest pair up in their order."""
    firsts = [checked for checked in checks if checked.occupation.source == first]
    seconds = {c.occupation.visit: c for c in checks if c.occupation.source == second}
    alone = []
    for checked in firsts:
        if partner := seconds.pop(checked.occupation.visit, None):
            yield checked, partner
        else:
            alone.append(checked)
    yield from zip(alone, seconds.values(), strict=False)


def _label(checked: Checked) -> str:
    o = checked.occupation
    return f"{o.mark} ({o.source})" if o.source else o.mark
