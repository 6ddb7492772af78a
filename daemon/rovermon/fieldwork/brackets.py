"""Whether checks on known marks lie before and after an occupation."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from operator import attrgetter

from rovermon.fieldwork.checks import Checked
from rovermon.fieldwork.conditions import Change, Conditions
from rovermon.records.survey import State
from rovermon.times import MINUTE_US

STRAIGHT_AFTER_US = 30 * MINUTE_US

_time_us = attrgetter("occupation.time_us")


class Bracket(Enum):
    CLOSED = auto()
    FAILED_AFTER = auto()
    NONE_AFTER = auto()  # yet: one more check would close it
    VOIDED_AFTER = auto()
    FAILED_BEFORE = auto()
    NONE_BEFORE = auto()


class Brackets:
    def __init__(self, occupations: Sequence[Checked]) -> None:
        in_order = sorted(occupations, key=_time_us)
        self.checks = [checked for checked in in_order if _tells(checked)]
        self._alike = defaultdict(list)
        for checked in self.checks:
            self._alike[checked.conditions.key].append(checked)
        self._points_us = defaultdict(list)
        for o in (checked.occupation for checked in in_order if not checked.is_check):
            if o.state is State.SAVED:
                self._points_us[o.rover].append(o.time_us)

    def around(self, checked: Checked) -> Bracket:
        o, conditions = checked.occupation, checked.conditions
        earlier, later = self._either_side(conditions, o.time_us)
        after = self._closing(o.rover, later)
        if after is Bracket.FAILED_AFTER:
            return after
        if (before := next(earlier, None)) is None:
            return Bracket.NONE_BEFORE
        return after if before.passed else Bracket.FAILED_BEFORE

    def last_before(self, conditions: Conditions, time_us: int) -> Checked | None:
        """Of the checks under these conditions."""
        earlier, _ = self._either_side(conditions, time_us)
        return next(earlier, None)

    def change_before(self, conditions: Conditions, time_us: int) -> Change | None:
        """What has changed since the last check of any kind."""
        if not (at := bisect(self.checks, time_us, key=_time_us)):
            return None
        return conditions.change_from(self.checks[at - 1].conditions)

    def _either_side(
        self, conditions: Conditions, time_us: int
    ) -> tuple[Iterator[Checked], Iterator[Checked]]:
        """The checks under these conditions, before and after, the nearest first."""
        alike = self._alike.get(conditions.key, [])
        at = bisect(alike, time_us, key=_time_us)

        def among(places: Iterable[int]) -> Iterator[Checked]:
            for place in places:
                if not conditions.is_moved_by(alike[place].conditions.broadcast):
                    yield alike[place]

        return among(reversed(range(at))), among(range(at, len(alike)))

    def _closing(self, rover: str, later: Iterator[Checked]) -> Bracket:
        voided_us = None  # of the first failure that was voided
        for checked in later:
            o = checked.occupation
            if voided_us is not None and not self._is_straight_after(rover, voided_us, o.time_us):
                break
            if o.state is State.SAVED:
                return Bracket.CLOSED if checked.passed else Bracket.FAILED_AFTER
            voided_us = voided_us or o.ended_us
        return Bracket.NONE_AFTER if voided_us is None else Bracket.VOIDED_AFTER

    def _is_straight_after(self, rover: str, from_us: int, to_us: int) -> bool:
        points_us = self._points_us[rover]
        none_between = bisect(points_us, from_us) == bisect(points_us, to_us)
        return none_between and to_us - from_us <= STRAIGHT_AFTER_US


def _tells(checked: Checked) -> bool:
    """A voided pass tells nothing. A voided failure still shows that something was wrong."""
    return checked.is_check and (checked.occupation.state is State.SAVED or not checked.passed)
