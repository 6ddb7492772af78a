"""Routes for a crew's records: marks, jobs, occupations, assessments and reports."""

from typing import Any

from aiohttp import web

from rovermon.config.fields import Section
from rovermon.files.disk import InputFile
from rovermon.geodesy.points import HeightKind
from rovermon.live.measurement import Text
from rovermon.operations import checks, jobs, marks
from rovermon.operations.fieldwork import fieldwork
from rovermon.operations.grids import parse_grid
from rovermon.operations.studies import describe_study
from rovermon.store.database import Database
from rovermon.web.context import DAEMON, body, choice, download, language, reply

routes = web.RouteTableDef()
_PREVIEW_MARKS = 20
_LISTED_MARKS = 200


class NewJob(Section):
    name: Text
    crew: Text = ""
    receiver: Text = ""
    limit: str | None = None


class JobName(Section):
    name: Text


class Voiding(Section):
    reason: Text


@routes.get("/api/marks")
async def list_marks(request: web.Request) -> web.Response:
    start = request.query.get("start", "")
    total, found = await request.app[DAEMON].stored(
        lambda db: marks.marks_starting(db, start, _LISTED_MARKS)
    )
    return reply(request, {"count": total, "marks": list(map(marks.describe_mark, found))})


@routes.post("/api/marks")
async def import_marks(request: web.Request) -> web.Response:
    daemon, query = request.app[DAEMON], request.query
    name, data = query.get("name", "upload")[:200], await request.read()
    file = InputFile(name, data, query.get("encoding") or None, query.get("columns") or None)
    heights = choice(request, "heights", HeightKind)

    def take(db: Database) -> dict[str, Any]:
        grid = parse_grid(query["grid"]) if query.get("grid") else None
        read = marks.read_marks(daemon.config, file, grid, heights)
        conflicts = marks.conflicts(db, read.marks)
        if "preview" not in query:
            marks.store_marks(db, read.marks, replace="replace" in query)
        return {
            "count": len(read.marks),
            "marks": list(map(marks.describe_mark, read.marks[:_PREVIEW_MARKS])),
            "conflicts": conflicts[:_PREVIEW_MARKS],
            "notes": read.notes,
        }

    document = await daemon.stored(take)
    await daemon.node.housekeeping.load_marks()
    return reply(request, document)


@routes.get("/api/jobs")
async def list_jobs(request: web.Request) -> web.Response:
    found = await request.app[DAEMON].stored(jobs.all_jobs)
    return reply(request, list(map(jobs.describe_job, found)))


@routes.post("/api/jobs")
async def start_job(request: web.Request) -> web.Response:
    daemon, new = request.app[DAEMON], await body(request, NewJob)
    job = await daemon.stored(
        lambda db: jobs.start_job(db, daemon.config, new.name, new.crew, new.receiver, new.limit)
    )
    return reply(request, jobs.describe_job(job))


@routes.post("/api/jobs/open")
async def open_job(request: web.Request) -> web.Response:
    wanted = await body(request, JobName)
    job = await request.app[DAEMON].stored(lambda db: jobs.open_job(db, wanted.name))
    return reply(request, jobs.describe_job(job))


@routes.get("/api/fieldwork")
async def job_results(request: web.Request) -> web.Response:
    config, query = request.app[DAEMON].config, request.query

    def describe(db: Database) -> dict[str, Any]:
        work = fieldwork(db, config, query.get("job"), query.get("node", ""))
        return {
            "job": work.job and jobs.describe_job(work.job),
            "occupations": [checks.describe(checked, config.node) for checked in work.checks],
            "assessments": [describe_study(study, config, work.limit) for study in work.studies()],
        }

    return reply(request, await request.app[DAEMON].stored(describe))


@routes.post(r"/api/occupations/{number:\d{1,15}}/void")
async def void(request: web.Request) -> web.Response:
    daemon, voiding = request.app[DAEMON], await body(request, Voiding)
    number, now_us = int(request.match_info["number"]), daemon.node.clock.now_us()
    checked = await daemon.stored(
        lambda db: checks.check(db, daemon.config, jobs.void(db, number, voiding.reason, now_us))
    )
    return reply(request, checks.describe(checked, daemon.config.node))


@routes.get("/api/reports/job.{format:[a-z]+}")
async def job_report(request: web.Request) -> web.Response:
    daemon, query, form = request.app[DAEMON], request.query, request.match_info["format"]
    parcel = [name for name in query.get("parcel", "").split(",") if name.strip()]
    spoken = language(request)

    def make(db: Database) -> bytes:
        from rovermon.reports.job import gather, job_file

        work = fieldwork(db, daemon.config, query.get("job"), query.get("node", ""))
        return job_file(gather(db, daemon.config, work, parcel), form, spoken, "comma" in query)

    return download(f"rovermon-job.{form}", await daemon.stored(make))


@routes.get("/api/reports/static.{format:[a-z]+}")
async def static_report(request: web.Request) -> web.Response:
    daemon, form, spoken = request.app[DAEMON], request.match_info["format"], language(request)

    def make(db: Database) -> bytes:
        from rovermon.reports.rendering import render
        from rovermon.reports.static import static_report

        return render(static_report(db, daemon.config), form, spoken)

    return download(f"rovermon-static.{form}", await daemon.stored(make))
