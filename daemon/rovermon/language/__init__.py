"""Vietnamese for the pages, the reports and the command line, from one catalogue.

The code and the store speak English, and text is translated as it is shown, a sentence at a
time. In the catalogue `{}` stands for a value. A translation places the values as `{0}`, `{1}`
and so on, or as `<0>` where the value is itself text to translate.
"""

import json
import re
from enum import StrEnum
from functools import cache, lru_cache
from importlib import resources

_SENTENCE_BREAK = re.compile(r"((?<=[.?]) +|\n)")
_PLACE = re.compile(r"\{(\d)\}|<(\d)>")
# Only before a unit: elsewhere it may belong to a name or a version.
_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d+ ?(?:(?:[ckm]?m|s|ppm)\b|m²|[%″°]))")
_LONGEST_SENTENCE = 1000  # matching templates is not linear in the length


class Language(StrEnum):
    ENGLISH = "en"
    VIETNAMESE = "vi"

    def say(self, text: str) -> str:
        return _vietnamese(text) if self is Language.VIETNAMESE else text


@cache
def catalogue() -> dict[str, str]:
    entries: dict[str, str] = {}
    for file in resources.files(__package__).joinpath("vi").iterdir():
        entries |= json.loads(file.read_text("utf-8"))
    return entries


def sentences(text: str) -> list[str]:
    return _SENTENCE_BREAK.split(text)[::2]


@lru_cache(maxsize=4096)
def _vietnamese(text: str) -> str:
    return _DECIMAL_POINT.sub(",", "".join(map(_sentence, _SENTENCE_BREAK.split(text))))


def _sentence(text: str) -> str:
    if text in catalogue() or len(text) > _LONGEST_SENTENCE:
        return catalogue().get(text, text)
    for pattern, translation in _templates():
        if match := pattern.fullmatch(text):
            return _fill(translation, match.groups())
    return f"{_sentence(text[:-1])}." if re.search(r"[^.]\.$", text) else text


def _fill(translation: str, values: tuple[str, ...]) -> str:
    return _PLACE.sub(
        lambda place: values[int(place[1])] if place[1] else _sentence(values[int(place[2])]),
        translation,
    )


@cache
def _templates() -> list[tuple[re.Pattern[str], str]]:
    """Those that only put a place before another sentence first, then the most specific."""
    keys = [key for key in catalogue() if "{}" in key]
    keys.sort(key=lambda key: (not key.endswith(": {}"), -len(key)))
    return [
        (re.compile("(.+?)".join(map(re.escape, key.split("{}")))), catalogue()[key])
        for key in keys
    ]
