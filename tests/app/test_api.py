import json
import subprocess
from contextlib import asynccontextmanager
from pathlib import Path

import aiohttp
import pytest

from rovermon.config.location import KEY_HEADER
from rovermon.language import Language
from rovermon.language.identities import restore
from rovermon.simulator.caster import PASSWORD
from support.outside import free_port, program
from support.sites import field
from support.virtual import until

TOKENS = {"web": {"token": "w" * 16, "read_token": "r" * 16}}
JOB = {"json": {"name": "J"}}


@asynccontextmanager
async def api(changes=None):
    async with field(changes) as site, aiohttp.ClientSession(site.daemon.url) as session:

        async def call(method, path, **how):
            async with session.request(method, path, **how) as response:
                await response.read()
                return response

        yield site, call


async def test_metrics_pass_promtool_and_leave_out_what_is_not_known():
    async with api() as (site, call):
        await site.fixed()
        text = await (await call("GET", "/metrics")).text()
    checked = subprocess.run(
        [program("promtool"), "check", "metrics"], input=text, text=True, check=False
    )
    assert checked.returncode == 0
    assert 'rovermon_rover_fixed{node="simulated",rover="pole"} 1.0' in text
    assert "rovermon_rover_error_north_meters{" not in text


async def test_a_status_that_is_sent_in_parts_is_whole_in_each_language_and_for_a_command():
    names = [f"s{number}" for number in range(45)]
    down = {"host": "127.0.0.1", "port": free_port(), "mountpoint": "M", "position": [10, 106, 0]}
    async with api({"sources": dict.fromkeys(names, down)}) as (site, call):
        await until(lambda: all(stream["error"] for stream in site.status["streams"][-45:]))
        english = await (await call("GET", "/api/status")).json()
        vietnamese = await (await call("GET", "/api/status?lang=vi")).json()
        key = {KEY_HEADER: json.loads(Path("data/daemon.json").read_text())["key"]}
        commands = await (await call("GET", "/api/status", headers=key)).json()
        assert (await call("HEAD", "/api/status")).status == 200
    assert [stream["source"] for stream in english["streams"][-45:]] == names
    restore(commands["document"], commands["messages"])
    for at in (-45, -20, -1):
        said, translated, restored = (
            own["streams"][at]["error"]["message"]
            for own in (english, vietnamese, commands["document"])
        )
        assert "refused" in said != translated == Language.VIETNAMESE.say(restored)


@pytest.mark.parametrize(
    ("how", "status"),
    [
        (JOB, 200),
        (JOB | {"headers": {"Host": "rebound.invalid"}}, 403),
        (JOB | {"headers": {"Origin": "http://other.invalid"}}, 403),
        (JOB | {"headers": {"Sec-Fetch-Site": "cross-site"}}, 403),
        ({"data": '{"name": "J"}'}, 415),
        ({"json": {"name": "J" * 70_000}}, 413),
        ({"json": {"nme": "J"}}, 400),
        ({"json": [1]}, 400),
    ],
)
async def test_who_may_write(how, status):
    async with api() as (_, call):
        assert (await call("POST", "/api/jobs", **how)).status == status
        assert len(await (await call("GET", "/api/jobs")).json()) == (status == 200)


@pytest.mark.parametrize(
    ("token", "statuses"), [("", [401, 401]), ("r" * 16, [200, 403]), ("w" * 16, [200, 200])]
)
async def test_tokens(token, statuses):
    headers = {"Authorization": f"Bearer {token}"}
    async with api(TOKENS) as (_, call):
        replies = [
            await call("GET", "/metrics", headers=headers),
            await call("POST", "/api/jobs", headers=headers, **JOB),
        ]
    assert [reply.status for reply in replies] == statuses


async def test_an_upload_is_capped():
    headers = {"Content-Type": "application/octet-stream", "Content-Length": str(33 << 20)}
    async with api() as (_, call):
        assert (await call("POST", "/api/marks", headers=headers, data=b"x")).status == 413


async def test_every_reading_route_is_strict_and_holds_no_secret():
    paths = [
        "",
        "api/setup",
        "api/status",
        "api/marks",
        "api/fieldwork",
        "api/service",
        "api/grades",
    ]
    paths += [
        "api/series",
        "api/timeline",
        "api/alarms",
        "api/reports/service.html",
        "api/rovers/pole/sky",
    ]
    async with api(TOKENS) as (site, call):
        await site.fixed()
        for path in paths:
            reply = await call("GET", f"/{path}", headers={"Authorization": "Bearer " + "r" * 16})
            assert (
                reply.status,
                "default-src 'none'" in reply.headers["Content-Security-Policy"],
            ) == (200, True)
            text = await reply.text()
            assert not any(secret in text for secret in (PASSWORD, "w" * 16))


@pytest.mark.parametrize(
    "path",
    [
        "series?from=yesterday",
        "series?from=2026-03-02&to=2026-03-01",
        "service?by=week",
        "rovers/nobody/sky",
        "reports/job.html",
        "reports/service.pdf",
    ],
)
async def test_a_bad_request_is_explained_in_the_readers_language(path):
    async with api() as (_, call):
        reply = await call("GET", f"/api/{path}{'&' if '?' in path else '?'}lang=vi")
        assert (reply.status, (await reply.json())["error"]["message"].isascii()) == (400, False)
