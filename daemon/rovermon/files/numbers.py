"""Numbers with a decimal point or comma, and with any grouping of thousands."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_LARGEST = 1e9


def parse_number(text: str, grouping: str = "") -> float | None:
    """None if it is no number. `603.797` is whole only where `grouping` holds its separator."""
    if not text.isascii():
        text = " ".join(text.replace("−", "-").split())
    grouped = _GROUPED.fullmatch(text)
    if _PLAIN.fullmatch(text) and not (grouped and grouped[2] in grouping):
        value = float(text.replace(",", "."))
    elif grouped:
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    else:
        return None
    return bounded(value)


def bounded(value: float) -> float | None:
    return value if math.isfinite(value) and abs(value) < _LARGEST else None


def grouping_of(texts: Iterable[str]) -> str:
    """The signs that these numbers use for thousands and never for decimals."""
    groups: set[str] = set()
    decimals: set[str] = set()
    for text in texts:
        grouped = _GROUPED.fullmatch(text)
        if grouped and not _PLAIN.fullmatch(text):
            groups.add(grouped[2])
        elif not grouped:
            decimals.update(sign for sign in ".," if sign in text)
    return "".join(groups - decimals)
