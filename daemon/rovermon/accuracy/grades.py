"""The hourly grade of a service, after the one that SAPOS Bavaria publishes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rovermon.accuracy.limits import within

# Grade, share of trials, plan in metres, height in metres, seconds to fix.
_GRADES = ((1, 0.90, 0.02, 0.03, 60), (2, 0.90, 0.03, 0.05, 180), (3, 2 / 3, 0.03, 0.05, 180))
WORST_GRADE = 4
FALSE_FIX_PLAN_M = 0.10  # this project's own bounds
FALSE_FIX_HEIGHT_M = 0.20


class Outcome(NamedTuple):
    """A trial. It has failed where there is no time to fix."""

    time_to_fix_s: float | None
    dx_m: float | None
    dy_m: float | None
    dh_m: float | None

    @property
    def plan_m(self) -> float:
        return math.hypot(self.dx_m or 0, self.dy_m or 0)

    @property
    def is_false_fix(self) -> bool:
        return self.plan_m > FALSE_FIX_PLAN_M or abs(self.dh_m or 0) > FALSE_FIX_HEIGHT_M


def grade(trials: Sequence[Outcome]) -> int | None:
    """None for no data, which is neither good nor bad."""
    if not trials:
        return None
    fixed = [
        (t.time_to_fix_s, t.plan_m, t.dh_m or 0) for t in trials if t.time_to_fix_s is not None
    ]
    for number, share, plan_m, height_m, seconds in _GRADES:
        good = sum(s <= seconds and within(p, plan_m) and within(h, height_m) for s, p, h in fixed)
        if good >= share * len(trials) - 1e-9:
            return number
    return WORST_GRADE


def percentile(values: Sequence[float], share: float) -> float | None:
    """By nearest rank, so that it is always a value that occurred."""
    return sorted(values)[math.ceil(share * len(values) - 1e-9) - 1] if values else None
