"""Typed values to plain JSON values and back, checked by pydantic."""

import json
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter
from pydantic_core import from_json

from rovermon.times import iso, parse_time

T = TypeVar("T")

Json = dict[str, Any]  # only for an edge, where JSON is written or read
PUBLIC_TIMES = {
    "time_us": "time",
    "ended_us": "ended",
    "cleared_us": "cleared",
    "acknowledged_us": "acknowledged",
}

_SCALARS = (str, int, float, type(None))
_BUILT_IN = frozenset({*_SCALARS, bool})


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_plain(record: object) -> Any:
    kind: type = type(record)
    return _adapter(kind).dump_python(record, mode="json")


def to_json(record: object) -> str:
    return json.dumps(to_plain(record), ensure_ascii=False, sort_keys=True)


def read_json(text: str | bytes) -> Any:
    """As `json.loads`, in a third of the time."""
    try:
        return from_json(text)
    except ValueError:  # it refuses half a surrogate pair, which `json.dumps` may have written
        return json.loads(text)


def from_plain(kind: type[T], value: object) -> T:
    """Raises ValueError. Unknown keys are ignored, so that a hub can hear newer nodes."""
    key: type = kind
    record: T = _adapter(key).validator.validate_python(value)
    return record


def published(record: Any, node: str = "") -> Json:
    """The public form of a typed value.

    Times are in ISO 8601, `passed` is `pass`, and `node` stands where the store leaves it out.
    """
    if isinstance(record, tuple):
        return _public(record._asdict(), node)  # type: ignore[attr-defined]
    kind: type = type(record)
    return _public(_plain_values({n: getattr(record, n) for n in _field_names(kind)}, node), node)


def plain(value: Any, node: str = "") -> Any:
    """JSON values, with every typed value inside in its public form."""
    if isinstance(value, _SCALARS):
        return value
    if isinstance(value, dict):
        return _plain_values(value, node)
    if not isinstance(value, list) and (is_dataclass(value) or hasattr(value, "_fields")):
        return published(value, node)
    return [item if type(item) in _BUILT_IN else plain(item, node) for item in value]


def _plain_values(values: dict[Any, Any], node: str) -> Json:
    """Most are numbers and words, and a call for each would be most of a status's cost."""
    return {str(k): v if type(v) in _BUILT_IN else plain(v, node) for k, v in values.items()}


def unpublished(kind: type[T], values: Json) -> T:
    """The reverse. Raises ValueError or BadInput."""
    return from_plain(kind, known_fields(kind, _private(values)))


def known_fields(kind: type, values: Json) -> Json:
    """A named tuple, unlike a dataclass, refuses a key that it does not know."""
    names = getattr(kind, "_fields", None)
    return {name: value for name, value in values.items() if not names or name in names}


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def _public(values: Json, node: str) -> Json:
    times = {new: values.pop(old) for old, new in PUBLIC_TIMES.items() if old in values}
    if "node" in values:
        values["node"] = values["node"] or node
    if "passed" in values:
        values["pass"] = values.pop("passed")
    return {name: None if us is None else iso(us) for name, us in times.items()} | values


def _private(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_private, value))
    if not isinstance(value, dict):
        return value
    times = {
        old: value[new] and parse_time(str(value[new]))
        for old, new in PUBLIC_TIMES.items()
        if new in value
    }
    return {k: _private(v) for k, v in value.items() if k not in PUBLIC_TIMES.values()} | times
