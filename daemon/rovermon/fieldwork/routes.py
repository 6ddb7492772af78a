"""Routes for a crew's records: marks, jobs, occupations, assessments and reports."""

from collections.abc import Sequence
from dataclasses import replace

from aiohttp import web

from rovermon.config.fields import Section, Text
from rovermon.config.model import Config
from rovermon.fieldwork import correcting, documents, importing, jobs, naming
from rovermon.fieldwork.checks import check
from rovermon.fieldwork.desk import DESK
from rovermon.fieldwork.measurement import PoleHeight
from rovermon.fieldwork.report import gather
from rovermon.fieldwork.results import fieldwork
from rovermon.fieldwork.verdict import judge
from rovermon.files.account import describe_accounts
from rovermon.files.disk import InputFile
from rovermon.geodesy.points import HeightKind
from rovermon.language import Language
from rovermon.marks import known as marks
from rovermon.marks.copies import open_job_name
from rovermon.marks.grids import parse_zone
from rovermon.records.codec import Json
from rovermon.records.survey import Correction
from rovermon.store.database import Database
from rovermon.web.context import CORE, body, choice, download, helper_reply, reply

routes = web.RouteTableDef()
_LISTED_ROWS = 100
_OCCUPATION = r"/api/occupations/{number:\d{1,15}}"
_PREVIEW_MARKS = 20
_LISTED_MARKS = 200


class NewJob(Section):
    name: Text
    crew: Text = ""
    receiver: Text = ""
    limit: str | None = None
    zone: Text = ""


class JobName(Section):
    name: Text


class Closing(Section):
    name: Text | None = None


class OtherLimit(Section):
    name: Text
    limit: str
    reason: Text


class Voiding(Section):
    reason: Text


class Correcting(Section):
    reason: Text
    name: Text | None = None
    antenna_height_m: PoleHeight | None = None
    code: Text | None = None
    note: Text | None = None
    whole_point: bool = False  # every visit to it, and not only this one


@routes.get("/api/marks")
async def list_marks(request: web.Request) -> web.Response:
    start = request.query.get("start", "")
    total, found = await request.app[CORE].readers.short(
        lambda db: marks.marks_starting(db, start, _LISTED_MARKS)
    )
    return reply(request, {"count": total, "marks": list(map(marks.describe_mark, found))})


@routes.post("/api/marks")
async def import_marks(request: web.Request) -> web.Response:
    core, query = request.app[CORE], request.query
    name, data = query.get("name", "upload")[:200], await request.read()
    file = InputFile(
        name, data, *(query.get(key) or None for key in ("encoding", "columns", "sheet"))
    )
    heights = choice(request, "heights", HeightKind)

    def take(db: Database) -> Json:
        job = importing.owner(db, query.get("job"))
        read = importing.read(db, core.config, file, job, query.get("grid"), heights)
        owner = job.name if job else None
        conflicts = marks.conflicts(db, read.marks, owner)
        if "preview" not in query:
            marks.store_marks(db, read.marks, "replace" in query, owner)
        return {
            "count": len(read.marks),
            "marks": list(map(marks.describe_mark, read.marks[:_PREVIEW_MARKS])),
            "conflicts": conflicts[:_PREVIEW_MARKS],
            "notes": read.notes,
        } | describe_accounts([read.account])

    document = await core.readers.short(take)
    await core.relay.load_marks()
    return reply(request, document)


@routes.get("/api/jobs")
async def list_jobs(request: web.Request) -> web.Response:
    found = await request.app[CORE].readers.short(jobs.all_jobs)
    return reply(request, list(map(documents.describe_job, found)))


@routes.post("/api/jobs")
async def start_job(request: web.Request) -> web.Response:
    core, given = request.app[CORE], await body(request, NewJob)
    zone = parse_zone(given.zone) if given.zone else None
    new = jobs.NewJob(given.name, given.crew, given.receiver, given.limit, zone)
    job = await core.readers.short(lambda db: jobs.start_job(db, core.config, new))
    await request.app[DESK].follow_the_job()
    return reply(request, documents.describe_job(job))


@routes.post("/api/jobs/open")
async def open_job(request: web.Request) -> web.Response:
    core, wanted = request.app[CORE], await body(request, JobName)
    now_us = core.relay.clock.now_us()
    job = await core.readers.short(lambda db: jobs.open_job(db, wanted.name, now_us))
    await request.app[DESK].follow_the_job()
    return reply(request, documents.describe_job(job))


@routes.post("/api/jobs/close")
async def close_job(request: web.Request) -> web.Response:
    core, wanted = request.app[CORE], await body(request, Closing)
    document = await core.readers.long(_closed, core.config, wanted.name, core.relay.clock.now_us())
    await request.app[DESK].follow_the_job()
    return reply(request, document)


@routes.post("/api/jobs/limit")
async def correct_limit(request: web.Request) -> web.Response:
    core, given = request.app[CORE], await body(request, OtherLimit)
    rules, now_us = jobs.configured_rules(core.config, given.limit), core.relay.clock.now_us()

    def change(db: Database) -> Correction:
        whole = correcting.JobChange(job := jobs.named_job(db, given.name), rules=rules)
        own = jobs.occupations_of(db, job.name)
        return correcting.correct(db, own, None, correcting.Change(), given.reason, now_us, whole)

    return reply(request, await core.readers.short(change))


@routes.get("/api/jobs/suggestions")
async def suggestions(request: web.Request) -> web.Response:
    def suggested(db: Database) -> Json:
        job = request.query.get("job") or open_job_name(db)
        return {"next_name": naming.next_name(db, job), "codes": naming.recent_codes(db)}

    return reply(request, await request.app[CORE].readers.short(suggested))


@routes.get("/api/fieldwork")
async def job_results(request: web.Request) -> web.Response:
    core, query = request.app[CORE], request.query
    part = documents.Part(_LISTED_ROWS if "brief" in query else 0, query.get("named", ""))
    which = (query.get("job"), query.get("node", ""), part)
    return await helper_reply(request, documents.describe_fieldwork, core.config, *which)


@routes.post(f"{_OCCUPATION}/void")
async def void(request: web.Request) -> web.Response:
    core, voiding = request.app[CORE], await body(request, Voiding)
    number, now_us = int(request.match_info["number"]), core.relay.clock.now_us()
    checked = await core.readers.short(
        lambda db: check(db, core.config, jobs.void(db, number, voiding.reason, now_us))
    )
    return reply(request, documents.describe(checked, core.config.node))


@routes.post(f"{_OCCUPATION}/correct")
async def correct(request: web.Request) -> web.Response:
    """With the other half of a dual measurement, which shares its name and its pole."""
    core, given = request.app[CORE], await body(request, Correcting)
    number, now_us = int(request.match_info["number"]), core.relay.clock.now_us()
    change = correcting.wanted_change(core.config, given.antenna_height_m, None, given.name, False)
    change = replace(change, code=given.code, note=given.note)
    chosen = jobs.point_with if given.whole_point else jobs.visit_with
    record = await core.readers.short(
        lambda db: correcting.correct(db, chosen(db, number), None, change, given.reason, now_us)
    )
    return reply(request, record)


@routes.get("/api/reports/job.{format:[a-z]+}")
async def job_report(request: web.Request) -> web.Response:
    query = request.query
    parcel = [name for name in query.get("parcel", "").split(",") if name.strip()]
    which = (query.get("job"), query.get("node", ""))
    return await download(request, "job", _job_file, *which, parcel, "comma" in query)


def _closed(db: Database, config: Config, name: str | None, now_us: int) -> Json:
    job = jobs.close_job(db, name, now_us)
    work = fieldwork(db, config, job.name)
    return documents.describe_job(job) | documents.describe_verdict(work, judge(work))


def _job_file(
    db: Database,
    config: Config,
    form: str,
    language: Language,
    name: str | None,
    node: str,
    parcel: Sequence[str],
    decimal_comma: bool,
) -> bytes:
    return gather(fieldwork(db, config, name, node), parcel).file(form, language, decimal_comma)
