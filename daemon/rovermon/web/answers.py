"""An answer as its asker wants it. A helper process imports this, so it knows no web server."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from rovermon.language import Language
from rovermon.language.identities import identities
from rovermon.records.codec import plain
from rovermon.store.database import Database
from rovermon_drivers.messages import Message


@dataclass(frozen=True)
class Asker:
    reads_vietnamese: bool
    is_command: bool

    @property
    def wants_identities(self) -> bool:
        """A command does, since it may want both languages."""
        return self.is_command and not self.reads_vietnamese

    def worded(self, document: object) -> str:
        """JSON, of plain values."""
        return json.dumps(_translated(document) if self.reads_vietnamese else document)

    def answer(self, document: object) -> str:
        if self.wants_identities:
            document = {"document": document, "messages": identities(document)}
        return self.worded(document)


def answered(
    db: Database, asker: Asker, node: str, work: Callable[..., object], *arguments: object
) -> bytes:
    return asker.answer(plain(work(db, *arguments), node)).encode()


def _translated(value: object) -> object:
    if isinstance(value, dict):
        return {key: _translated(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_translated, value))
    return Language.VIETNAMESE.say(value) if isinstance(value, Message) else value
