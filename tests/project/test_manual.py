"""Every `sh` block of the manual is run, against a simulated site."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.commands import daemon, rovermon, solution
from support.outside import EXAMPLES, ROOT, wait
from support.sites import quick_site

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def commands_of(page):
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    return [line for line in blocks.replace("\\\n", "").splitlines() if line.startswith("rovermon")]


@pytest.mark.slow
@pytest.mark.parametrize("page", [*filter(commands_of, PAGES)], ids=lambda page: page.name)
def test_the_commands_do_as_the_page_says(page):
    Path("examples").symlink_to(EXAMPLES)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with quick_site(), daemon():
        rovermon("marks", "import", "marks.csv")
        wait(lambda: solution() == "fixed")
        for command in commands_of(page):
            run = subprocess.run(command, shell=True, env=env, capture_output=True, check=False)
            assert run.returncode == ("# status 1" in command), run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
