"""The promise that programs keep working."""

import json
import pkgutil
from pathlib import Path

import click

from rovermon.app.server import ROUTES
from rovermon.cli import commands
from rovermon.config.loading import known_keys
from rovermon.outputs.hub import KINDS
from rovermon.store import tables
from support.outside import ROOT

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "interface.json").read_text())


def usages(command, path=()):
    if isinstance(command, click.Group):
        for name, own in command.commands.items():
            yield from usages(own, (*path, name))
        return
    yield (name := " ".join(path))
    options = (p for p in command.params if isinstance(p, click.Option))
    yield from (f"{name} {flag}" for option in options for flag in option.opts)


def interface():
    return {
        "commands": list(usages(commands)),
        "keys": list(known_keys()),
        "routes": [f"{route.method} {route.path}" for route in ROUTES],
        "fields": [
            f"{table.kind}.{column}"
            for table in map(tables.TABLES.get, KINDS)
            for column in table.columns
        ],
    }


def flattened(pinned):
    return {f"{start}{rest}" for start, rests in pinned.items() for rest in rests.split("|")}


def test_nothing_that_was_pinned_is_gone_and_nothing_public_is_unpinned():
    """Add to interface.json; never take from it."""
    for part, names in interface().items():
        assert set(names) == flattened(PINNED[part]), part
    assert all(pkgutil.resolve_name(name) for name in PINNED["python"])


def test_the_manual_names_every_key_command_and_route():
    found = interface()
    keys = (ROOT / "docs/configuration.md").read_text()
    assert [k for k in found["keys"] if "alarms." not in k and k.split(".")[-1] not in keys] == []
    api = (ROOT / "docs/commands-and-api.md").read_text()
    assert [c for c in found["commands"] if " -" not in c and f"`{c}" not in api] == ["report job"]
    assert [r for r in found["routes"] if r.split("/")[-1].split(":")[0] not in api] == []
