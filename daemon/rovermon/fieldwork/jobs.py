"""Jobs, and the occupations in them."""

from dataclasses import dataclass, replace
from itertools import count

from rovermon.config.model import Config
from rovermon.errors import BadInput
from rovermon.geodesy.frames import Frame
from rovermon.geodesy.grids import Grid, Zone
from rovermon.marks.grids import working_grid
from rovermon.names import clean, given_name, suggestion
from rovermon.records.epochs import NO_FRAME
from rovermon.records.survey import Correction, Job, Occupation, Rules, State, Unfinished
from rovermon.store import tables
from rovermon.store.database import Database, transaction
from rovermon.times import local_time
from rovermon_drivers.messages import Message, verbatim


@dataclass(frozen=True)
class NewJob:
    name: str
    crew: str = ""
    receiver: str = ""
    limit: str | None = None
    zone: Zone | None = None


def all_jobs(db: Database) -> list[Job]:
    """The one that was opened last comes first."""
    return list(tables.select(db, Job, "ORDER BY opened DESC"))


def current_job(db: Database) -> Job | None:
    """The one that takes new occupations."""
    return tables.first(db, Job, "WHERE name IN open_job")


def named_job(db: Database, name: str) -> Job:
    if job := tables.first(db, Job, "WHERE name = ?", name := clean(name)):
        return job
    hint = suggestion(name, (job.name for job in all_jobs(db)))
    raise BadInput(Message("There is no job {name}. {hint}", name=name, hint=hint))


def find_job(db: Database, name: str | None) -> Job | None:
    """With no name, the one that was opened last, even if it is closed by now."""
    return tables.first(db, Job, "ORDER BY opened DESC") if name is None else named_job(db, name)


def unclosed(job: Job) -> Job:
    if job.closed_us is not None:
        raise BadInput(
            Message(
                "The job {name} is closed. Use `rovermon correct`, or open it again.", name=job.name
            )
        )
    return job


def configured_rules(config: Config, limit: str | None = None) -> Rules:
    return Rules(config.limit(limit or config.measure.limit), config.measure.height_limit_m)


def job_frame(config: Config, zone: Zone | None) -> Frame | None:
    """The configured frame, on a job's own zone if it has one."""
    if zone is None:
        return config.working_frame
    if config.working_frame is None:
        raise BadInput(NO_FRAME)
    return replace(config.working_frame, projection=zone)


def first_saved(db: Database, job: Job | None) -> Occupation | None:
    clause = "WHERE node = '' AND job = ? AND state = 'saved' ORDER BY number"
    return tables.first(db, Occupation, clause, job and job.name)


def job_grid(db: Database, config: Config, job: Job | None) -> Grid | None:
    """That of its first result, or else the one that it will have."""
    if (first := first_saved(db, job)) and first.result:
        return first.result.grid
    frame = job_frame(config, job.zone) if job and job.zone and config.frame else None
    return frame.grid if frame else working_grid(config)


def revision(db: Database) -> str:
    """Changes whenever a job or a mark does, and costs next to nothing to ask."""
    row = db.execute(
        "SELECT total(seq), (SELECT count(*) FROM marks), (SELECT count(*) FROM job_marks) "
        "FROM sqlite_sequence WHERE name IN ('jobs', 'occupations', 'corrections', 'marks', "
        "'job_marks', 'constructions', 'parcels', 'taped_sides')"
    ).fetchone()
    return "-".join(f"{value:.0f}" for value in row)


def start_job(db: Database, config: Config, new: NewJob) -> Job:
    with transaction(db):
        return _start(db, config, new)


def job_for_measuring(db: Database, config: Config, name: str | None, now_us: int) -> Job:
    """A point never goes without a job: where none is open, one starts, named by the date."""
    if name is not None:
        return unclosed(named_job(db, name))
    if job := current_job(db):
        return job
    with transaction(db):
        return current_job(db) or _start(db, config, NewJob(name_by_date(db, now_us)))


def name_by_date(db: Database, time_us: int) -> str:
    date, taken = local_time(time_us, "%Y-%m-%d"), {job.name for job in all_jobs(db)}
    names = (f"{date} ({number})" if number > 1 else date for number in count(1))
    return next(name for name in names if name not in taken)


def open_job(db: Database, name: str, now_us: int) -> Job:
    with transaction(db):
        job = named_job(db, name)
        if job.closed_us is not None:
            change = Message("The job was opened again after it had been closed.")
            tables.put(db, [Correction(now_us, "", (change,), (), 0, job.name)])
        tables.put(db, [job := replace(job, opened=_turn(db), closed_us=None)])
    return job


def close_job(db: Database, name: str | None, now_us: int) -> Job:
    """Closing a closed job changes nothing."""
    with transaction(db):
        if (job := find_job(db, name)) is None:
            raise BadInput(Message("There is no job yet. Start one with `rovermon job start`."))
        for o in (under_way.occupation for under_way in list(tables.select(db, Unfinished))):
            if o.job == job.name:
                raise BadInput(
                    Message(
                        "{name} is already measuring. Wait for that, or cancel it.", name=o.rover
                    )
                )
        tables.put(db, [job := replace(job, closed_us=job.closed_us or now_us)])
    return job


def next_number(db: Database) -> int:
    (last,) = db.execute("SELECT max(number) FROM occupations WHERE node = ''").fetchone()
    return int(last or 0) + 1


def occupations_of(db: Database, job: str | None, node: str = "") -> list[Occupation]:
    return list(
        tables.select(db, Occupation, "WHERE node = ? AND job IS ? ORDER BY number", node, job)
    )


def occupation_count(db: Database, job: str) -> int:
    query = "SELECT count(*) FROM occupations WHERE node = '' AND job = ?"
    return int(db.execute(query, (job,)).fetchone()[0])


def find_occupation(db: Database, number: int) -> Occupation:
    in_range = 0 < number < 2**62
    if in_range and (
        found := tables.first(db, Occupation, "WHERE node = '' AND number = ?", number)
    ):
        return found
    raise BadInput(
        Message(
            "There is no occupation {number}. `rovermon occupations` shows the numbers.",
            number=number,
        )
    )


def visit_with(db: Database, number: int) -> list[Occupation]:
    """That occupation, and the other half if it is one of a dual measurement."""
    clause = "WHERE node = '' AND visit = ? ORDER BY number"
    return list(tables.select(db, Occupation, clause, find_occupation(db, number).visit))


def point_with(db: Database, number: int) -> list[Occupation]:
    """Every occupation that the job has of that one's point."""
    o = find_occupation(db, number)
    clause = "WHERE node = '' AND job IS ? AND mark = ? ORDER BY number"
    return list(tables.select(db, Occupation, clause, o.job, o.mark))


def void(db: Database, number: int, reason: str, now_us: int) -> Occupation:
    if not (reason := clean(reason)):
        raise BadInput(Message("Voiding needs a reason, which stays on record. Give one."))
    with transaction(db):
        occupation = find_occupation(db, number)
        if occupation.job:
            unclosed(named_job(db, occupation.job))
        if occupation.state is not State.SAVED:
            raise BadInput(
                Message(
                    "Occupation {number} does not count as it is, so there is nothing to void.",
                    number=number,
                )
            )
        occupation = replace(occupation, state=State.VOID, reason=verbatim(reason))
        tables.put(
            db, [occupation, Correction(now_us, reason, (Message("Voided."),), (number,), 0)]
        )
    return occupation


def _start(db: Database, config: Config, new: NewJob) -> Job:
    name, rules = given_name(new.name), configured_rules(config, new.limit)
    if tables.first(db, Job, "WHERE name = ?", name):
        raise BadInput(
            Message("There is already a job {name}. Open it, or choose another name.", name=name)
        )
    crew, receiver, frame = clean(new.crew), clean(new.receiver), job_frame(config, new.zone)
    tables.put(
        db, [job := Job(name, crew, receiver, frame, rules.limit.name, _turn(db), rules, new.zone)]
    )
    return job


def _turn(db: Database) -> int:
    job = find_job(db, None)
    return job.opened + 1 if job else 1
