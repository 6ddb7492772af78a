"""Talks to the daemon that runs on a configuration's data folder, through its JSON API."""

import json
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rovermon.config.address import find_address
from rovermon.config.location import KEY_HEADER, data_dir_and_token, required_config
from rovermon.errors import BadInput, CannotFinish
from rovermon.language.identities import restore
from rovermon_drivers.messages import Message

_TIMEOUT_S = 30
_MISDIRECTED = 421


class NoDaemon(CannotFinish):
    kind = "no_daemon"


class Client:
    def __init__(self, config_file: Path | None) -> None:
        self._data_dir, self._token = data_dir_and_token(required_config(config_file))

    def ask(self, method: str, path: str, document: object = None) -> Any:
        try:
            address = find_address(self._data_dir, self._token)
            connection = HTTPConnection(address.host, address.port, timeout=_TIMEOUT_S)
            headers = {KEY_HEADER: address.key, "Content-Type": "application/json"}
            body = None if document is None else json.dumps(document)
            connection.request(method, path, body, headers)
            with connection.getresponse() as response:
                status, answer = response.status, json.loads(response.read())
            connection.close()
        except PermissionError:
            raise CannotFinish(
                Message(
                    "The daemon on {data_dir} belongs to another user. Run this as that user.",
                    data_dir=self._data_dir,
                )
            ) from None
        except (OSError, HTTPException, ValueError):
            status = _MISDIRECTED
        if status == _MISDIRECTED:
            raise NoDaemon(
                Message(
                    "No rovermon runs on {data_dir}. Start it with `rovermon run`.",
                    data_dir=self._data_dir,
                )
            )
        if "document" not in answer:  # as 0.1.0 answers
            raise CannotFinish(
                Message(
                    "An older rovermon still runs on {data_dir}. Stop it, and start it again.",
                    data_dir=self._data_dir,
                )
            )
        restore(answer["document"], answer["messages"])
        answer = answer["document"]
        if status >= 400:
            error = answer.pop("error")
            raise (BadInput if status == 400 else CannotFinish)(error["message"], answer)
        return answer

    def page_url(self) -> str:
        """With the token, which the page then keeps in a cookie. Raises NoDaemon."""
        self.ask("GET", "/api/setup")
        url = find_address(self._data_dir, self._token).url
        return f"{url}?token={self._token}" if self._token else url

    def rover_path(self, rover: str | None) -> str:
        if rover is None:
            rovers = [entry["rover"] for entry in self.ask("GET", "/api/setup")["rovers"]]
            if len(rovers) != 1:
                raise BadInput(
                    Message(
                        "Name the rover with --rover. Choose from {names}.", names=", ".join(rovers)
                    )
                )
            rover = rovers[0]
        return f"/api/rovers/{quote(rover or ' ', safe='')}"
