"""Whether a service has done what it states, and whether there is enough to tell."""

from collections.abc import Iterator
from dataclasses import dataclass

from rovermon.accuracy.limits import within
from rovermon.config.model import ServiceSection
from rovermon_drivers.messages import Message


@dataclass(frozen=True)
class Evidence:
    """Shares are of 1. None is for what was never measured."""

    trials: int
    fixes: int
    heights: int  # the fixes on a mark that has a height
    fix_rate: float | None  # false fixes count against it
    rms_plan_m: float | None
    rms_height_m: float | None
    availability: float | None
    completeness: float | None
    spread: float  # of the period, over which both trials and the stream were recorded
    needs_stream: bool = True  # not at one station: a stream has no station


@dataclass(frozen=True)
class Verdict:
    passed: bool | None  # None for not proved
    reasons: tuple[Message, ...] = ()


def judge(evidence: Evidence, limit_m: float | None, limits: ServiceSection) -> Verdict:
    """A limit that is broken fails, however little was seen. A pass needs everything."""
    if breaches := tuple(_breaches(evidence, limit_m, limits)):
        return Verdict(False, breaches)
    doubts = tuple(_doubts(evidence, limits))
    return Verdict(None if doubts else True, doubts)


def percent(share: float, decimals: int) -> float:
    """Rounded down, so that 100 % means all, and a share under its limit never reads as on it."""
    return int(share * 10 ** (decimals + 2) + 1e-6) / 10.0**decimals


def _breaches(own: Evidence, limit_m: float | None, limits: ServiceSection) -> Iterator[Message]:
    for name, value_m, most_m in (
        (Message("RMS in plan"), own.rms_plan_m, limit_m),
        (Message("RMS in height"), own.rms_height_m, limits.height_limit_m),
    ):
        if value_m is not None and most_m is not None and not within(value_m, most_m):
            yield Message(
                "{figure} is {value_m:.3f} m, over the limit of {limit_m:g} m.",
                figure=name,
                value_m=value_m,
                limit_m=most_m,
            )
    for name, share, least in (
        (Message("Fix rate"), own.fix_rate, limits.min_fix_rate),
        (Message("Availability"), own.availability, limits.min_availability),
        (Message("Completeness"), own.completeness, limits.min_completeness),
    ):
        if share is not None and round(share, 9) < least:
            yield Message(
                "{figure} is {percent:.2f} %, under the limit of {least:g} %.",
                figure=name,
                percent=percent(share, 2),
                least=100 * least,
            )


def _doubts(own: Evidence, limits: ServiceSection) -> Iterator[Message]:
    if not own.trials:
        yield Message("No trial was made, so its accuracy is not known.")
        return
    if own.fixes < limits.min_trials:
        yield Message(
            "Trials with a fix: {fixes}, of the {least} that are needed.",
            fixes=own.fixes,
            least=limits.min_trials,
        )
    elif own.heights < limits.min_trials:
        yield Message("Too few trials were held against a height. Give the mark its height.")
    if own.needs_stream and own.availability is None:
        yield Message("Its stream was not recorded, so its availability is not known.")
    elif round(own.spread, 9) < limits.min_spread:
        yield Message(
            "The evidence spreads over {percent:.0f} % of the period, and {least:g} % is needed.",
            percent=percent(own.spread, 0),
            least=100 * limits.min_spread,
        )
