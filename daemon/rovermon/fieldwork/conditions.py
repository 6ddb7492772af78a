"""What must be the same for a check on a mark to say anything about another point."""

from dataclasses import replace
from enum import Enum
from typing import NamedTuple, Self

from rovermon.accuracy.assessment import difference
from rovermon.accuracy.limits import within
from rovermon.geodesy.broadcast import Broadcast
from rovermon.geodesy.datums import Datum
from rovermon.geodesy.points import NoCoordinates
from rovermon.records.epochs import Observed, Setup
from rovermon.records.survey import Occupation
from rovermon.times import DAY_US, MINUTE_US, utc_offset_min
from rovermon_drivers.messages import Message

_SAME_PLACE_M = 0.01


class Change(Enum):
    DAY = Message("the day")
    ROVER = Message("the receiver")
    SOURCE = Message("the service")
    FRAME = Message("the frame")
    PARAMETERS = Message("the caster's parameters")


class Conditions(NamedTuple):
    """A tuple, which is quicker to make: a job has one for each occupation."""

    day: int
    rover: str
    source: str | None
    mountpoint: str | None  # a source's name may come to mean another service
    setup: Setup
    observed: Observed | None
    broadcast: Broadcast | None

    @classmethod
    def of(cls, o: Occupation) -> Self:
        day = local_day(o.time_us, o.utc_offset_min)
        return cls(day, o.rover, o.source, o.mountpoint, o.setup, o.observed, o.broadcast)

    @property
    def key(self) -> tuple[object, ...]:
        """All but the caster's parameters, whose effect depends on the place."""
        return self.day, self.rover, (self.source, self.mountpoint), self.setup.frame

    def change_from(self, check: "Conditions") -> Change | None:
        if self.key != check.key:
            parts = zip(Change, self.key, check.key, strict=False)
            return next(change for change, own, other in parts if own != other)
        return Change.PARAMETERS if self.is_moved_by(check.broadcast) else None

    def is_moved_by(self, other: Broadcast | None) -> bool:
        """By another 1021 or 1025. The area and the 1023 grid follow the rover, so ours stay."""
        own, frame = self.broadcast, self.setup.frame
        if own is other:
            return False
        if not (own and other and self.observed and frame and frame.datum is Datum.BROADCAST):
            return False
        if (own.datum, own.projection) == (other.datum, other.projection):
            return False
        datum = replace(
            other.datum,
            area_origin_deg=own.datum.area_origin_deg,
            area_extent_deg=own.datum.area_extent_deg,
        )
        # A geoid's heights do not depend on the caster, and its file may be on another machine.
        setup = replace(self.setup, frame=frame.in_plan) if frame.geoid_file else self.setup
        try:
            here = setup.locate(self.observed, own).point
            there = setup.locate(self.observed, Broadcast(datum, own.residuals, other.projection))
        except NoCoordinates:
            return True
        d = difference(here, there.point)
        if frame.geoid_file:
            return not within(d.plan_m, _SAME_PLACE_M)
        moved_m = max(d.plan_m, abs(d.dh_m or 0))
        return here.height_kind != there.point.height_kind or not within(moved_m, _SAME_PLACE_M)


def local_day(time_us: int, offset_min: int | None = None) -> int:
    offset_min = utc_offset_min(time_us) if offset_min is None else offset_min
    return (time_us + offset_min * MINUTE_US) // DAY_US
