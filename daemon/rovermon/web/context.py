"""What every handler needs: the daemon, the store, the request's values and a JSON reply."""

import json
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

from aiohttp import web
from pydantic import BaseModel, ValidationError

from rovermon.config.model import Config
from rovermon.errors import BadInput
from rovermon.language import Language
from rovermon.live.node import Node
from rovermon.live.status import node_status
from rovermon.outputs.hub import Hub
from rovermon.store.readers import Readers

M = TypeVar("M", bound=BaseModel)
E = TypeVar("E", bound=StrEnum)

_MAX_JSON_BYTES = 64 * 1024
_SENTENCE_KEYS = frozenset(
    {"message", "problem", "warnings", "notes", "hints", "evidence", "waiting_for", "reason"}
    | {"error", "work", "rule"}
)


@dataclass
class Daemon:
    node: Node
    hub: Hub | None
    url: str = ""
    key: str = field(default_factory=secrets.token_urlsafe)  # for the command line

    def __post_init__(self) -> None:
        self.readers = Readers(self.config.data_dir)

    @property
    def config(self) -> Config:
        return self.node.config

    def status(self, rover: str | None = None, brief: bool = False) -> dict[str, Any]:
        status = node_status(self.node, rover, brief)
        if self.hub and rover is None:
            fleet = self.hub.fleet()
            status["streams"] += fleet["streams"]
            status["rovers"] += fleet["rovers"]
            status |= {"nodes": fleet["nodes"], "malformed_messages": self.hub.malformed}
        return status


DAEMON = web.AppKey("daemon", Daemon)


def reply(request: web.Request, document: object, status: int = 200) -> web.Response:
    if request.query.get("lang") == Language.VIETNAMESE:
        document = _translated(document)
    return web.json_response(document, status=status)


async def download(
    request: web.Request, make: Callable[..., bytes], *arguments: object
) -> web.Response:
    """`make` is one of reports/downloads.py. No part of the file's name is a user's text."""
    daemon, form = request.app[DAEMON], request.match_info["format"]
    language = choice(request, "lang", Language) or Language.ENGLISH
    data = await daemon.readers.long(make, daemon.config, form, language, *arguments)
    headers = {"Content-Disposition": f'attachment; filename="rovermon-{make.__name__}.{form}"'}
    return web.Response(body=data, content_type="application/octet-stream", headers=headers)


def choice(request: web.Request, name: str, kind: type[E]) -> E | None:
    if not (text := request.query.get(name)):
        return None
    try:
        return kind(text)
    except ValueError:
        raise BadInput(f"{name} cannot be {text[:40]!r}. Choose from {', '.join(kind)}.") from None


async def body(request: web.Request, model: type[M]) -> M:
    data = await request.clone(client_max_size=_MAX_JSON_BYTES).read()
    try:
        return model.model_validate(json.loads(data or b"{}"))
    except ValidationError as error:
        first = error.errors()[0]
        place, text = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
        raise BadInput(f"{place}: {text}. Correct it.") from None
    except (ValueError, RecursionError):
        raise BadInput("The request is not JSON. Send one JSON object.") from None


def _translated(value: object, is_sentence: bool = False) -> object:
    if isinstance(value, dict):
        return {key: _translated(item, key in _SENTENCE_KEYS) for key, item in value.items()}
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return [_translated(item, is_sentence) for item in value]
    return Language.VIETNAMESE.say(value) if is_sentence and isinstance(value, str) else value
