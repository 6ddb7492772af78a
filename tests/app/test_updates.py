import asyncio
import json
from contextlib import asynccontextmanager
from itertools import pairwise

import aiohttp
import pytest
from playwright.sync_api import expect

from rovermon.simulator.caster import Service
from rovermon.simulator.world import CENTRE
from support.browser import browsing, daemon_url
from support.commands import configure, daemon, merged
from support.sites import equipment, field, quick_site
from support.virtual import alongside, now_s, until

HIDE = """hidden => {
    Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
    return document.querySelector(".coordinates dd").innerText;
}"""
# On demand, it takes longer over each update than the daemon does.
SLOW_LINK = """
const plainFetch = fetch;
window.fetch = async (url, options) => {
    const response = await plainFetch(url, options);
    if (!url.includes("updates")) return response;
    const transform = async (piece, out) => {
        for (const event of piece.split(/(?<=\\n\\n)/)) {
            if (window.isSlow) await new Promise((resume) => setTimeout(resume, 1500));
            out.enqueue(event);
        }
    };
    const steps = [new TextDecoderStream(), new TransformStream({transform})];
    const text = steps.reduce((stream, step) => stream.pipeThrough(step), response.body);
    return new Response(text.pipeThrough(new TextEncoderStream()));
};"""


@asynccontextmanager
async def hearing(site, **query):
    """Gives the events so far, as (time, name, document), and the task that ends with them."""
    events = []

    async def read():
        async for line in response.content:
            key, _, value = line.decode().rstrip().partition(": ")
            if key == "event":
                name = value
            elif key == "data":
                events.append((now_s(), name, json.loads(value)))

    async with (
        aiohttp.ClientSession(site.daemon.url, read_bufsize=1 << 20) as session,
        session.get("/api/updates", params=query) as response,
        alongside(read()) as task,
    ):
        yield events, task


def heard(events, topic):
    return [document for _, name, document in events if name == topic]


@pytest.mark.parametrize(("interval_s", "count"), [(1.0, 20), (0.1, 40)])
async def test_a_rovers_page_hears_of_each_epoch_but_of_at_most_two_a_second(interval_s, count):
    async with field(interval_s=interval_s) as site:
        await site.fixed()
        async with hearing(site, rover="pole") as (events, _):
            await asyncio.sleep(3)
            events.clear()
            await asyncio.sleep(20)
    times = [status["rovers"][0]["epoch"]["time"] for _, _, status in events]
    assert len(set(times)) == len(times) == pytest.approx(count, abs=1)


async def test_a_silent_rover_is_reported_stale_and_the_page_never_thinks_the_daemon_lost():
    async with field() as site, hearing(site, rover="pole", lang="vi") as (events, _):
        await site.fixed()
        site.receiver.epoch = lambda _: b""
        await asyncio.sleep(10)
    assert max(b[0] - a[0] for a, b in pairwise(events)) < 1.3
    (rover,) = events[-1][2]["rovers"]
    assert (rover["state"], rover["epoch"]) == ("stale", None)
    assert not rover["problem"].isascii()


async def test_of_many_watched_sources_one_that_fails_is_told_at_once_and_the_rest_in_turn():
    def told():
        return [s for _, name, streams in events if name == "watched" for s in streams]

    async with equipment({"rovers": None}) as site:
        names, own = [f"s{n}" for n in range(100)], site.document["sources"]["vrs"]
        for name in names:
            site.caster.services[name] = Service(name, 1, CENTRE, needs_gga=False, broadcast=None)
        watched = own | {"position": [10.6, 106.5, 0]}
        site.document["sources"] = {name: watched | {"mountpoint": name} for name in names}
        async with site.running():
            await asyncio.sleep(3)
            async with hearing(site) as (events, _):
                await until(lambda: events and events[-1][1] == "status")
                assert [stream["source"] for stream in told()] == names
                events.clear()
                await asyncio.sleep(5.5)
                assert sorted(stream["source"] for stream in told()) == sorted(names)
                events.clear()
                site.caster.services["s0"].refusal = 503  # its turn is four seconds off
                await asyncio.sleep(2)
    assert {s["source"] for s in told() if s["state"] != "streaming"} == {"s0"}


async def test_a_reload_ends_the_updates_so_that_a_token_that_was_withdrawn_hears_no_more():
    async with field() as site, hearing(site) as (events, task):
        await until(lambda: events)
        configure(merged(site.document, {"web": {"token": "w" * 16}}))
        await site.daemon.reloader.reload()
        await until(task.done, 2)
        async with aiohttp.request("GET", f"{site.daemon.url}api/updates") as response:
            assert response.status == 401


@pytest.mark.parametrize(
    ("topic", "route"),
    [
        ("revision", "map/revision"),
        ("advice", "rovers/pole/advice"),
        ("measurement", "rovers/pole/measurement"),
        ("sky", "rovers/pole/sky"),
        ("static", "rovers/pole/static"),
        ("checks", "checks"),
    ],
)
async def test_a_topic_follows_the_status_with_the_answer_of_its_route(topic, route):
    async with field() as site, hearing(site, rover="pole", topics=topic) as (events, _):
        await site.fixed()
        await asyncio.sleep(2.5)
        async with aiohttp.request("GET", f"{site.daemon.url}api/{route}") as response:
            answer = await response.json()
    assert events[0][1] == "status"
    assert heard(events, topic)[-1] == {"answer": answer, "error": None}


async def test_an_unknown_topic_is_refused_with_the_choices():
    async with (
        field() as site,
        aiohttp.request("GET", f"{site.daemon.url}api/updates?topics=sky,skies") as response,
    ):
        assert response.status == 400
        assert "Choose from revision, " in (await response.json())["error"]["message"]


async def test_a_measurement_is_pushed_only_while_it_runs():
    async with field() as site, hearing(site, rover="pole", topics="measurement") as (events, _):
        await site.measure("SIM-01")
        await asyncio.sleep(2)
    *before, last = (own["answer"] for own in heard(events, "measurement"))
    assert {own["epochs"] for own in before if own} >= set(range(1, 20))
    assert last is None


async def test_a_slow_topic_holds_up_no_status_and_a_silent_rover_gets_no_way_to_a_stake():
    async def slowly(work, *values):
        await asyncio.sleep(5)
        return await site.daemon.readers.short(lambda db: work(db, *values))

    async with field() as site:
        site.daemon.readers.long = slowly
        await site.fixed()
        async with hearing(site, rover="pole", topics="stake", name="SIM-01") as (events, _):
            await asyncio.sleep(8)
            assert heard(events, "stake")[-1]["answer"]["distance_m"] < 0.05
            site.receiver.mute = True
            await asyncio.sleep(10)
    times_s = [time_s for time_s, name, _ in events if name == "status"]
    assert max(b - a for a, b in pairwise(times_s)) < 1.3
    last = heard(events, "stake")[-1]
    assert last["answer"] is None
    assert "No position" in last["error"]


@pytest.mark.slow
def test_a_hidden_page_rests_unless_it_is_to_sound_and_a_late_position_is_not_shown():
    with quick_site(), daemon(), browsing(daemon_url()) as page:
        page.add_init_script(SLOW_LINK)
        page.reload()
        state, asked = page.locator(".position .state"), []
        expect(state).to_have_text("Fixed")
        assert page.evaluate(HIDE, True) == "–"
        page.wait_for_timeout(500)
        page.on("request", lambda request: asked.append(request.url))
        page.wait_for_timeout(3000)
        assert asked == []
        assert page.evaluate(HIDE, False) == "–"
        expect(state).to_have_text("Fixed")

        page.click("#sound")
        page.evaluate(HIDE, True)
        page.wait_for_timeout(3000)
        expect(state).to_have_text("Fixed")
        assert not [url for url in asked if "api/status" in url]

        page.evaluate("window.isSlow = true")
        expect(page.locator(".lost")).to_be_visible(timeout=8000)
        assert page.locator(".coordinates dd").all_inner_texts() == ["–"] * 3
