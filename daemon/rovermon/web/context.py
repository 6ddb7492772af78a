"""What every handler needs: the core, the request's values and a JSON reply."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from enum import StrEnum
from functools import partial
from typing import TypeVar

from aiohttp import web
from pydantic import BaseModel

from rovermon.config.location import KEY_HEADER
from rovermon.config.problems import checked
from rovermon.core import Core
from rovermon.errors import BadInput
from rovermon.language import Language
from rovermon.language.identities import identities
from rovermon.records.codec import Json, plain
from rovermon.relay.rover import Rover
from rovermon.web.answers import Asker, answered
from rovermon_drivers.messages import Message

M = TypeVar("M", bound=BaseModel)
E = TypeVar("E", bound=StrEnum)

_MAX_JSON_BYTES = 64 * 1024
_PATIENCE_S = 10.0


CORE = web.AppKey("core", Core)
ROVER = "/api/rovers/{rover:[^/]+}"


def rover_of(request: web.Request) -> Rover:
    return request.app[CORE].relay.rover(request.match_info["rover"])


def reply(request: web.Request, document: object, status: int = 200) -> web.Response:
    """`document` is a typed value, or plain JSON values."""
    return plain_reply(request, plain(document, request.app[CORE].config.node), status)


def plain_reply(request: web.Request, document: object, status: int = 200) -> web.Response:
    """Spares a large document a copy."""
    return web.json_response(text=asker_of(request).answer(document), status=status)


async def helper_reply(
    request: web.Request, work: Callable[..., object], *arguments: object
) -> web.Response:
    """With `work(db, *arguments)`. The helper also writes the JSON, which would hold the relay."""
    core = request.app[CORE]
    data = await core.readers.long(answered, asker_of(request), core.config.node, work, *arguments)
    return web.Response(body=data, content_type="application/json", charset="utf-8")


async def long_reply(
    request: web.Request, document: Json, key: str, parts: AsyncIterator[list[Json]]
) -> web.StreamResponse:
    """As `plain_reply` with all `parts` as the list at `key`, which is never held whole."""
    response = web.StreamResponse(headers={"Content-Type": "application/json; charset=utf-8"})
    await response.prepare(request)
    if request.method == "HEAD":
        return response

    asker, write = asker_of(request), partial(write_to, response)
    rest = {name: value for name, value in document.items() if name != key}
    found, count = identities(rest) if asker.wants_identities else None, 0
    opening = f'{asker.worded(rest)[:-1]}, "{key}": ['
    with suppress(ConnectionError, TimeoutError):
        await write(opening if found is None else f'{{"document": {opening}')
        async for part in parts:
            if found is not None:
                found |= identities({key: dict(enumerate(part, count))})
            if part:
                await write(", " * bool(count) + asker.worded(part)[1:-1])
            count += len(part)
        await write("]}" if found is None else f']}}, "messages": {json.dumps(found)}}}')
    return response


async def write_to(response: web.StreamResponse, text: str) -> None:
    """Raises TimeoutError if the client does not read."""
    async with asyncio.timeout(_PATIENCE_S):
        await response.write(text.encode())


def asker_of(request: web.Request) -> Asker:
    return Asker(request.query.get("lang") == Language.VIETNAMESE, KEY_HEADER in request.headers)


async def download(
    request: web.Request, name: str, make: Callable[..., bytes], *arguments: object
) -> web.Response:
    """Calls `make(db, config, form, language, *arguments)`. `name` is never a user's text."""
    core, form = request.app[CORE], request.match_info["format"]
    language = choice(request, "lang", Language) or Language.ENGLISH
    data = await core.readers.apart(make, core.config, form, language, *arguments)
    headers = {"Content-Disposition": f'attachment; filename="rovermon-{name}.{form}"'}
    return web.Response(body=data, content_type="application/octet-stream", headers=headers)


def choice(request: web.Request, name: str, kind: type[E]) -> E | None:
    if not (text := request.query.get(name)):
        return None
    try:
        return kind(text)
    except ValueError:
        raise no_such_choice(name, text, kind) from None


def no_such_choice(name: str, text: str, choices: Iterable[str]) -> BadInput:
    return BadInput(
        Message(
            "{name} cannot be {text!r}. Choose from {names}.",
            name=name,
            text=text[:40],
            names=", ".join(choices),
        )
    )


def query(request: web.Request, model: type[M]) -> M:
    return checked(model, {key: value for key, value in request.query.items() if key != "lang"})


async def body(request: web.Request, model: type[M]) -> M:
    data = await request.clone(client_max_size=_MAX_JSON_BYTES).read()
    try:
        return checked(model, json.loads(data or b"{}"))
    except (ValueError, RecursionError):
        raise BadInput(Message("The request is not JSON. Send one JSON object.")) from None
