"""A crew's records as JSON."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from rovermon.config.model import Config
from rovermon.fieldwork.checks import Checked, check
from rovermon.fieldwork.garbage import uncollected
from rovermon.fieldwork.parcel.documents import describe_built, describe_kept
from rovermon.fieldwork.results import Fieldwork, fieldwork, node_jobs, node_work
from rovermon.fieldwork.staking.staked import all_staked, describe_staked
from rovermon.fieldwork.standing import FinalPoint
from rovermon.fieldwork.verdict import Verdict, explained, judge, study_problems
from rovermon.fieldwork.visits import Visit
from rovermon.names import fold
from rovermon.records.codec import Json, plain, published
from rovermon.records.survey import Job, Occupation, State
from rovermon.store.database import Database
from rovermon.studies.study import describe_study
from rovermon.times import iso

T = TypeVar("T")


@dataclass(frozen=True)
class Part:
    """The rows of a long job that a page lists. The verdict is always that of the whole."""

    last: int = 0  # 0 for all
    named: str = ""

    def of(self, rows: Iterable[T], name_of: Callable[[T], str]) -> list[T]:
        wanted = fold(self.named)
        return [row for row in rows if not wanted or wanted in fold(name_of(row))][-self.last :]


WHOLE = Part()


def describe_job(job: Job) -> Json:
    return {
        "name": job.name,
        "crew": job.crew,
        "receiver": job.receiver,
        "frame": job.frame and str(job.frame),
        "limit": job.limit_name,
        "zone": job.zone and str(job.zone),
        "closed": job.closed_us and iso(job.closed_us),
    }


def describe(checked: Checked, node: str) -> Json:
    point, d, result = checked.point, checked.difference, checked.occupation.result
    return published(checked.occupation, node) | {
        "x_north_m": point and point.x_north_m,
        "y_east_m": point and point.y_east_m,
        "height_m": point and point.height_m,
        "height_kind": point and point.height_kind,
        "grid": result and str(result.grid),
        "antenna_height_m": checked.occupation.setup.antenna_height_m,
        "dx_m": d and d.dx_m,
        "dy_m": d and d.dy_m,
        "dh_m": d and d.dh_m,
        "limit": checked.rules.limit.name,
        "limit_m": checked.rules.limit.limit_m,
        "pass": checked.passed,
        "hints": [vars(hint) for hint in checked.hints],
        "notes": list(checked.notes),
    }


def published_occupation(db: Database, config: Config, occupation: Occupation) -> Json:
    """For the outputs. It has no standing, which later occupations would outdate."""
    return describe(check(db, config, occupation), config.node)


def describe_occupations(work: Fieldwork, checks: Sequence[Checked], node: str) -> list[Json]:
    """Each with the standing of its point, if it counts toward one."""
    return [
        describe(checked, node)
        | {"standing": work.points[o.mark].standing if o.state is State.SAVED else None}
        for checked in checks
        for o in [checked.occupation]
    ]


def describe_visit(work: Fieldwork, visit: Visit, node: str) -> Json:
    return {
        "occupations": describe_occupations(work, visit.occupations, node),
        "agreement": plain(visit.agreement),
        "earlier": plain(visit.earlier),
        "staked": visit.staked and describe_staked(visit.staked),
        "problems": visit.problems,
        "pass": visit.passed,
    }


def describe_final(final: FinalPoint) -> Json:
    p = final.point
    return {
        "name": final.name,
        "x_north_m": p and p.x_north_m,
        "y_east_m": p and p.y_east_m,
        "height_m": p and p.height_m,
        "height_kind": p and p.height_kind,
        "note": p.note if p else "",
        "standing": final.standing,
    }


def describe_point(final: FinalPoint) -> Json:
    return describe_final(final) | {
        "grid": str(final.grid),
        "problem": final.gap and explained(final.gap, final.name),
        "mp_m": final.built and final.built.mp_m,
        "construction": final.built and describe_built(final.built),
    }


def describe_verdict(work: Fieldwork, verdict: Verdict, part: Part = WHOLE) -> Json:
    return {
        "verdict": verdict.outcome,
        "pass": verdict.passed,
        "problems": verdict.problems,
        "notes": verdict.notes,
        "points": list(map(describe_point, part.of(work.points.values(), lambda f: f.name))),
        **describe_kept(work),
        "staked": list(map(describe_staked, all_staked(work))),
        "simulated": work.simulated,
    }


def listed_work(db: Database, config: Config, job: str | None, node: str) -> list[Fieldwork]:
    """The last job; on a hub with no job named, every job of the node, the last one last."""
    names = node_jobs(db, node) if node and job is None else []
    return [node_work(db, config, name, node) for name in names] or [
        fieldwork(db, config, job, node)
    ]


@uncollected()
def describe_fieldwork(
    db: Database, config: Config, job: str | None, node: str, part: Part = WHOLE
) -> Json:
    *_, work = works = listed_work(db, config, job, node)
    listed = [(w, part.of(w.checks, lambda c: c.occupation.mark)) for w in works]
    return {
        "job": work.job and describe_job(work.job),
        "limits": work.rules.title,
        "occupations": [o for w, own in listed for o in describe_occupations(w, own, config.node)],
        "occupation_count": sum(len(w.checks) for w in works),
        "assessments": [
            describe_study(study, config, work.limit)
            | {"problems": study_problems(study, work.rules)}
            for study in work.studies
        ],
        **describe_verdict(work, judge(work), part),
    }
