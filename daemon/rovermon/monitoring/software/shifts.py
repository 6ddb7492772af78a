"""What a station's baselines say of it. One baseline cannot tell which of its ends has moved."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations
from statistics import median
from typing import NamedTuple

from rovermon.records.software import Tie


class Standing(StrEnum):
    STEADY = "steady"
    MOVED = "moved"
    UNCLEAR = "unclear"


class Offset(NamedTuple):
    north_m: float
    east_m: float
    up_m: float
    antennas_cancel: bool

    def reversed(self) -> "Offset":
        return Offset(-self.north_m, -self.east_m, -self.up_m, self.antennas_cancel)

    def apart_m(self, other: "Offset") -> float:
        """Height is less precise and counts half; or not at all, if antennas may explain it."""
        up_m = (self.up_m - other.up_m) * (self.antennas_cancel and other.antennas_cancel)
        plan_m = math.hypot(self.north_m - other.north_m, self.east_m - other.east_m)
        return max(plan_m, abs(up_m) / 2)

    @property
    def size_m(self) -> float:
        return self.apart_m(Offset(0, 0, 0, True))


@dataclass(frozen=True)
class Shift:
    station: str
    standing: Standing
    baselines: int
    north_m: float | None = None  # None where the baselines disagree
    east_m: float | None = None
    up_m: float | None = None
    antennas_cancel: bool = False


def shifts(
    ties: Iterable[Tie], bound_m: float, combine: Callable[[Sequence[Offset]], Offset | None]
) -> list[Shift]:
    """`combine` makes one offset of a baseline's sessions, which come oldest first."""
    sessions: dict[tuple[str, str], list[Offset]] = defaultdict(list)
    for tie in ties:
        offset = Offset(tie.north_m, tie.east_m, tie.up_m, tie.antennas_cancel)
        sessions[tie.station, tie.neighbour].append(offset)
    offsets: dict[str, dict[str, Offset]] = defaultdict(dict)
    for (station, neighbour), own in sessions.items():
        if combined := combine(own):
            offsets[station][neighbour] = combined
            offsets[neighbour][station] = combined.reversed()
    alone = {name: _judged(name, list(own.values()), bound_m) for name, own in offsets.items()}
    return [
        alone[name]
        if _holds(alone[name], own, alone, bound_m)
        else Shift(name, Standing.UNCLEAR, len(own))
        for name, own in sorted(offsets.items())
    ]


def middle(offsets: Sequence[Offset]) -> Offset:
    north_m, east_m, up_m = (median(offset[axis] for offset in offsets) for axis in range(3))
    return Offset(north_m, east_m, up_m, all(offset.antennas_cancel for offset in offsets))


def confirmed(offsets: Sequence[Offset]) -> Offset | None:
    """The smaller of the last two, so that one bad session raises no alarm."""
    return min(offsets[-2:], key=lambda offset: offset.size_m) if len(offsets) > 1 else None


def latest(offsets: Sequence[Offset]) -> Offset:
    return offsets[-1]


def _holds(
    shift: Shift, offsets: dict[str, Offset], alone: dict[str, Shift], bound_m: float
) -> bool:
    """Whether the neighbours' own standings bear it out. Two may have moved alike."""
    off = [alone[name].standing for name, offset in offsets.items() if offset.size_m > bound_m]
    if shift.standing is Standing.MOVED:
        return len(off) - off.count(Standing.MOVED) > 1
    return 2 * len(off) < len(offsets) or Standing.STEADY not in off


def _judged(station: str, offsets: list[Offset], bound_m: float) -> Shift:
    quiet = [offset for offset in offsets if offset.size_m <= bound_m]
    if 2 * len(quiet) >= len(offsets):
        least = min(quiet, key=lambda offset: offset.size_m)
        alike = [offset for offset in offsets if offset.apart_m(least) <= bound_m]
        if (found := middle(alike)).size_m <= bound_m:
            return Shift(station, Standing.STEADY, len(offsets), *found)
    agree = all(a.apart_m(b) <= bound_m for a, b in combinations(offsets, 2))
    if len(offsets) > 1 and agree and not quiet:
        return Shift(station, Standing.MOVED, len(offsets), *middle(offsets))
    return Shift(station, Standing.UNCLEAR, len(offsets))
