"""What the pages ask for: nothing while nothing changes, and nothing at all while hidden."""

from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from support.browser import browsing, daemon_url
from support.commands import daemon, rovermon
from support.plans import open_map
from support.sites import quick_site

pytestmark = pytest.mark.slow

_HIDE = """hidden => {
    Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
}"""
# On demand, it loses the way to the stake, and lets all else through.
_LOSSY_LINK = """
const plainFetch = fetch;
window.fetch = async (url, options) => {
    const response = await plainFetch(url, options);
    if (!url.includes("updates") || !response.ok) return response;
    const transform = (piece, out) =>
        out.enqueue(window.isLossy ? piece.replace(/event: stake\\n.*\\n.*\\n\\n/g, "") : piece);
    const steps = [new TextDecoderStream(), new TransformStream({transform})];
    const text = steps.reduce((stream, step) => stream.pipeThrough(step), response.body);
    return new Response(text.pipeThrough(new TextEncoderStream()));
};"""


@contextmanager
def crews_page():
    """Gives the page, and the routes that it has asked for."""
    with quick_site({"measure": {"epochs": 3}}), daemon():
        rovermon("marks", "import", "marks.csv")
        rovermon("job", "start", "A")
        with browsing(daemon_url()) as page:
            asked = []
            page.on("request", lambda r: asked.append(urlsplit(r.url).path.removeprefix("/api/")))
            expect(page.locator(".position .state")).to_have_text("Fixed")
            yield page, asked


def settle(page, asked):
    """Until it has been quiet for longer than the slowest topic takes. One that polls never is."""
    for _ in range(5):
        asked.clear()
        page.wait_for_timeout(2500)
        if not asked:
            return
    pytest.fail(f"{page.url} still asks for {asked}")


def find(page, name):
    page.fill("[name=find]", name)
    page.press("[name=find]", "Enter")


def test_an_idle_page_asks_for_nothing():
    shown = {
        "field": ".guidance .no_check_today",
        "map": ".side .job",
        "job": "#end-job",
        "sky": ".signals",
        "static": "#start-static",
        "network": ".strips .empty",
        "fleet": "main > *",
        "settings": ".chain",
    }
    with crews_page() as (page, asked):
        for view, part in shown.items():
            page.goto(f"{daemon_url()}#{view}")
            expect(page.locator(part).first).to_be_visible()
            settle(page, asked)


def test_a_page_fetches_what_another_client_changed_but_not_while_it_is_hidden():
    with crews_page() as (page, asked):
        rovermon("measure", "SIM-01")
        expect(page.locator(".verdict strong")).to_have_text("Pass")
        expect(page.locator(".guidance .no_check_today")).to_have_count(0)

        page.click("nav [href='#job']")
        rows = page.locator(".occupations tbody tr")
        expect(rows).to_have_count(1)
        settle(page, asked)
        rovermon("void", 1, "--reason", "wrong mark")
        expect(page.locator(".occupations .struck")).to_have_count(1)
        assert asked == ["jobs", "fieldwork"]

        page.click("#sound")  # which keeps a hidden page listening
        for count in (2, 3):
            page.evaluate(_HIDE, True)
            settle(page, asked)
            rovermon("measure", "SIM-01")
            page.wait_for_timeout(2500)
            assert asked == []
            page.evaluate(_HIDE, False)
            expect(rows).to_have_count(count)
            page.click("#sound")

        rovermon("job", "close")
        expect(page.locator("#reopen")).to_be_visible()
        open_map(page)
        settle(page, asked)
        rovermon("job", "start", "B")
        expect(page.locator(".side .job")).to_contain_text("B")
        assert asked.count("map/plan") == 1


def test_a_stake_out_asks_for_nothing_and_shows_no_way_that_is_old():
    with crews_page() as (page, asked):
        page.add_init_script(_LOSSY_LINK)
        page.reload()
        open_map(page)
        find(page, "SIM-01")
        page.click("#stake")
        state = page.locator(".readout .state")
        page.select_option("[name=tolerance]", "0.05")
        expect(state).to_have_text("Reached")
        settle(page, asked)

        page.evaluate("window.isLossy = true")
        expect(state).to_have_text("No position")
        expect(page.locator("#save")).to_be_disabled()
        expect(page.locator(".map-state")).to_contain_text("Fixed")
        page.evaluate("window.isLossy = false")
        expect(state).to_have_text("Reached")

        page.evaluate(_HIDE, True)
        assert state.text_content() == "No position"
        settle(page, asked)
