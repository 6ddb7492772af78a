"""Records to plain JSON values and back, checked by pydantic."""

import json
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from rovermon.times import iso, parse_time

T = TypeVar("T")

PUBLIC_TIMES = {"time_us": "time", "ended_us": "ended", "cleared_us": "cleared"}


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_plain(record: object) -> Any:
    kind: type = type(record)
    return _adapter(kind).dump_python(record, mode="json")


def to_json(record: object) -> str:
    return json.dumps(to_plain(record), ensure_ascii=False, sort_keys=True)


def from_plain(kind: type[T], value: object) -> T:
    """Raises ValueError. Unknown keys are ignored, so that a hub can hear newer nodes."""
    key: type = kind
    record: T = _adapter(key).validate_python(value)
    return record


def published(record: Any, node: str) -> dict[str, Any]:
    """The public form: times in ISO 8601, and this machine's name where the store leaves it out."""
    values: dict[str, Any] = record._asdict() if hasattr(record, "_asdict") else to_plain(record)
    times = {new: values.pop(old) for old, new in PUBLIC_TIMES.items() if old in values}
    values["node"] = values.get("node") or node
    return {name: None if us is None else iso(us) for name, us in times.items()} | values


def unpublished(kind: type[T], values: dict[str, Any]) -> T:
    """The reverse. Raises ValueError or BadInput."""
    times = {
        old: values[new] and parse_time(str(values[new]))
        for old, new in PUBLIC_TIMES.items()
        if new in values
    }
    known = getattr(kind, "_fields", None)  # a named tuple refuses unknown keys
    return from_plain(kind, {k: v for k, v in (values | times).items() if not known or k in known})
