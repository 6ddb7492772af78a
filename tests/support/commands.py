"""The real commands: in this process for speed, and the daemon as a process of its own."""

import csv
import io
import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from click.testing import CliRunner

from rovermon.cli import commands
from support.outside import process, wait

COMMAND = (sys.executable, "-m", "rovermon")


def rovermon(*arguments, status=0, typed=None):
    result = CliRunner().invoke(commands, [*map(str, arguments)], typed, catch_exceptions=False)
    assert status in (None, result.exit_code), result.output
    return result


def ask(*arguments, status=0):
    return json.loads(rovermon(*arguments, "--json", status=status).stdout)


def refusal(*arguments, status=2):
    return ask(*arguments, status=status)["error"]["message"]


def exported(kind="epochs", *arguments):
    return list(csv.DictReader(io.StringIO(rovermon("export", kind, *arguments).stdout)))


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)


def configure(document, name="rovermon.toml"):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{value(k)} = {value(v)}" for k, v in item.items()) + "}"
        return json.dumps(item, ensure_ascii=False)

    return write(name, "".join(f"{key} = {value(item)}\n" for key, item in document.items()))


def merged(base, changes):
    both = {
        k: merged(base[k], v) for k, v in changes.items() if type(base.get(k)) is type(v) is dict
    }
    return {key: value for key, value in (base | changes | both).items() if value is not None}


@contextmanager
def daemon(config="rovermon.toml", command=COMMAND, **how):
    log = Path(config).with_suffix(".log")
    with (
        log.open("ab") as out,
        process(*command, "run", "-c", config, stdout=out, stderr=subprocess.STDOUT, **how) as run,
    ):
        wait(
            lambda: (
                run.poll() is not None
                or not rovermon("status", "-c", config, status=None).exit_code
            )
        )
        assert run.poll() is None, log.read_text()
        yield run
    assert "Traceback" not in log.read_text()


def solution(config="rovermon.toml"):
    return ask("status", "-c", config)["rovers"][0]["solution"]
