"""What the evidence says of each point of a job. The rules are this project's own."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from itertools import combinations
from typing import NamedTuple

from rovermon.accuracy.assessment import Difference, difference
from rovermon.fieldwork.brackets import Bracket, Brackets
from rovermon.fieldwork.checks import Checked, is_within
from rovermon.fieldwork.conditions import Change
from rovermon.geodesy.frames import Frame
from rovermon.geodesy.grids import Grid, regrid
from rovermon.geodesy.points import NoCoordinates, Point, mean_point
from rovermon.records.parcels import Construction
from rovermon_drivers.messages import Message

# Each of two occupations may be off by the limit, and their errors add in quadrature.
BETWEEN_TWO = math.sqrt(2)


class Standing(StrEnum):
    """From the best to the worst."""

    CHECKED = "checked"
    PRECISION_ONLY = "precision_only"
    UNCHECKED = "unchecked"
    FAILED = "failed"


class Failure(Enum):
    DISAGREE = auto()
    OWN_CHECK = auto()


class Inherited(Enum):
    """Of a constructed point."""

    NO_PLACE = auto()
    OVER_LIMIT = auto()
    UNMEASURED_MARK = auto()
    PARENT = auto()


Gap = Failure | Bracket | Change | Inherited  # why a point is not `checked`


@dataclass(frozen=True)
class Built:
    construction: Construction
    mp_m: float | None
    remark: Message | None  # a warning, or why it has no place


class FinalPoint(NamedTuple):
    name: str
    standing: Standing
    gap: Gap | None
    point: Point | None  # None where the occupations disagree: no mean of them is right
    grid: Grid
    frame: Frame | None
    used: tuple[Checked, ...]  # those that the mean is of
    built: Built | None = None  # where it is constructed, and so has no occupations


def worst(standings: Iterable[Standing]) -> Standing:
    return max(standings, key=list(Standing).index)


def final_point(occupations: Sequence[Checked], brackets: Brackets, job_grid: Grid) -> FinalPoint:
    """From the saved occupations of one name. It lies on the job's grid, where that can be."""
    found = [_bracket(checked, brackets) for checked in occupations]
    first, o = occupations[0], occupations[0].occupation
    if found == [Bracket.CLOSED] and o.result and o.result.grid == job_grid:  # as most are
        frame = o.setup.frame
        return FinalPoint(o.mark, Standing.CHECKED, None, first.point, job_grid, frame, (first,))
    # What no check vouches for must not pull a checked point, and no mean spans two frames.
    closed = [c for c, gap in zip(occupations, found, strict=True) if gap is Bracket.CLOSED]
    last = (closed or occupations)[-1].occupation
    used = tuple(c for c in closed or occupations if c.occupation.setup.frame == last.setup.frame)
    assert last.result is not None  # it is saved
    grid, point = last.result.grid, None
    with suppress(NoCoordinates):
        regrid(last.result.point, grid, job_grid)
        grid = job_grid
    if len(occupations) == 1:
        point = on_grid(used[0], grid)
    elif agree(occupations, grid):
        point = mean_point([on_grid(checked, grid) for checked in used])
    gap: Gap | None = None
    if point is None:
        standing, gap = Standing.FAILED, Failure.DISAGREE
    elif failures := [g for g in found if g in (Failure.OWN_CHECK, Bracket.FAILED_AFTER)]:
        standing, gap = Standing.FAILED, failures[0]
    elif closed:
        standing = Standing.CHECKED
    else:
        # A pole that was steered to the point would agree with it anyway.
        witnesses = sum(checked.occupation.design is None for checked in used)
        standing = Standing.PRECISION_ONLY if witnesses > 1 else Standing.UNCHECKED
        gap = Bracket.NONE_AFTER if Bracket.NONE_AFTER in found else found[-1]
        if gap is Bracket.NONE_BEFORE:
            gap = brackets.change_before(used[-1].conditions, last.time_us) or gap
    return FinalPoint(last.mark, standing, gap, point, grid, last.setup.frame, used)


def on_grid(checked: Checked, grid: Grid) -> Point:
    """Raises NoCoordinates where nothing joins the two grids."""
    result, point = checked.occupation.result, checked.point
    assert result is not None
    assert point is not None
    return regrid(point, result.grid, grid)


def agree(occupations: Sequence[Checked], grid: Grid) -> bool:
    """Whether every two lie within √2 times the limits. Two that cannot be compared do not."""
    try:
        points = [on_grid(checked, grid) for checked in occupations]
    except NoCoordinates:
        return False
    rules = occupations[-1].rules
    if is_within(_extent(points), rules, BETWEEN_TWO):  # saves comparing each with each
        return True
    return all(is_within(difference(*two), rules, BETWEEN_TWO) for two in combinations(points, 2))


def _bracket(checked: Checked, brackets: Brackets) -> Bracket | Failure:
    if checked.is_check:
        return Bracket.CLOSED if checked.passed else Failure.OWN_CHECK
    return brackets.around(checked)


def _extent(points: Sequence[Point]) -> Difference:
    norths, easts = [p.x_north_m for p in points], [p.y_east_m for p in points]
    heights = [p.height_m for p in points if p.height_m is not None] or [0.0]
    return Difference("", *(max(values) - min(values) for values in (norths, easts, heights)))
