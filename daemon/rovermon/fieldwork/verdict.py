"""A job's verdict, with the points that stand in its way and what to measure about them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from rovermon.accuracy.assessment import Method
from rovermon.accuracy.limits import within
from rovermon.accuracy.parcels import SideCheck
from rovermon.fieldwork.brackets import Bracket
from rovermon.fieldwork.conditions import Change
from rovermon.fieldwork.garbage import uncollected
from rovermon.fieldwork.parcel.outlines import kept
from rovermon.fieldwork.results import SEVERAL_FRAMES, Fieldwork
from rovermon.fieldwork.staking.staked import all_staked
from rovermon.fieldwork.standing import Failure, Gap, Inherited, Standing
from rovermon.names import listing
from rovermon.records.survey import Rules, State
from rovermon.reporting.model import NOT_PROVED, OUTCOMES, PASS_PRECISION_ONLY
from rovermon.studies.report import METHODS, NO_KNOWN_POINT
from rovermon.studies.study import Study
from rovermon_drivers.messages import Message, joined

_AGAIN = Message("Check a mark, measure them again, and check a mark after them.")


class Outcome(StrEnum):
    PASS = "pass"
    PRECISION_ONLY = "precision_only"
    NOT_PROVED = "not_proved"
    FAIL = "fail"


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    problems: list[Message]  # what fails, and then what is not proved
    notes: list[Message]

    @property
    def passed(self) -> bool | None:
        return None if self.outcome is Outcome.NOT_PROVED else self.outcome is not Outcome.FAIL

    @property
    def word(self) -> Message:
        words = {Outcome.PRECISION_ONLY: PASS_PRECISION_ONLY, Outcome.NOT_PROVED: NOT_PROVED}
        return words.get(self.outcome) or OUTCOMES[self.passed]


@uncollected()
def judge(work: Fieldwork, sides: Sequence[SideCheck] = ()) -> Verdict:
    standings = Counter(final.standing for final in work.points.values())
    failures = [problem for study in work.studies for problem in study_problems(study, work.rules)]
    held = kept(work)
    failures += _misses(work, [*held.sides, *sides])
    if failures or standings[Standing.FAILED]:
        outcome = Outcome.FAIL
    elif standings[Standing.UNCHECKED] or not standings or held.broken:
        outcome = Outcome.NOT_PROVED
    else:
        outcome = Outcome.PRECISION_ONLY if standings[Standing.PRECISION_ONLY] else Outcome.PASS
    problems = [*_gaps(work, Standing.FAILED), *failures, *held.problems]
    problems += [*_gaps(work, Standing.UNCHECKED), *_gaps(work, Standing.PRECISION_ONLY)]
    return Verdict(outcome, problems, [_tally(standings), *_notes(work)])


def _misses(work: Fieldwork, sides: Sequence[SideCheck]) -> Iterator[Message]:
    if names := [f"{s.taped.start}–{s.taped.end}" for s in sides if not s.passed]:
        count = Message("Sides that differ too much from the tape: {count}.", count=len(names))
        remedy = Message("Tape {names} again, or measure the ends again.", names=listing(names))
        yield joined([count, remedy])
    if names := [found.point.name for found in all_staked(work) if not found.passed]:
        yield Message(
            "Staked too far from the design: {names}. Void the occupation, and stake again.",
            names=listing(names),
        )


def study_problems(study: Study, rules: Rules) -> list[Message]:
    a, problems = study.assessment, []
    if not (found := a.verdict(rules.limit)).passed:
        problems.append(
            Message(
                "{method}: {value_m:.4f} m is over the limit of {limit_m:g} m.",
                method=METHODS[a.method],
                value_m=max(found.value_m, found.bias_m or 0),
                limit_m=rules.limit.limit_m,
            )
        )
    if a.method is Method.KNOWN and a.h and not within(a.h.rms_m, rules.height_limit_m):
        problems.append(
            Message(
                "The height error on known points is {rms_m:.4f} m, over {limit_m:g} m.",
                rms_m=a.h.rms_m,
                limit_m=rules.height_limit_m,
            )
        )
    return problems


def explained(gap: Gap, names: str) -> Message:
    """What is wrong with these points, and what would put it right."""
    if isinstance(gap, Change):
        cause = Message(
            "Point {names}: {what} changed after the last check on a mark.",
            names=names,
            what=gap.value,
        )
        return joined([cause, _AGAIN])
    cause, remedy = {
        Failure.DISAGREE: (
            Message("the occupations disagree, so there is no mean."),
            Message("Measure again, and void or rename the wrong one."),
        ),
        Failure.OWN_CHECK: (
            Message("the check on the mark failed."),
            Message("Find the cause, and measure the mark again."),
        ),
        Bracket.FAILED_AFTER: (
            Message("the next check on a mark failed."),
            Message("Find the cause, void these occupations, and measure them between two checks."),
        ),
        Bracket.NONE_AFTER: (
            Message("no check on a mark follows."),
            Message("Measure a known mark on the same day and the same service."),
        ),
        Bracket.VOIDED_AFTER: (
            Message("the next check failed and was voided, and none passed straight after it."),
            _AGAIN,
        ),
        Bracket.FAILED_BEFORE: (Message("the check before failed."), _AGAIN),
        Bracket.NONE_BEFORE: (Message("no check on a mark comes before."), _AGAIN),
        Inherited.NO_PLACE: (
            Message("it can no longer be constructed."),
            Message("Put its points right, or construct it anew."),
        ),
        Inherited.OVER_LIMIT: (
            Message("the error of its construction is over the limit."),
            Message("Construct it from other points, at a better angle."),
        ),
        Inherited.UNMEASURED_MARK: (
            Message("it is constructed from a mark that this job has not measured."),
            Message("Measure that mark."),
        ),
        Inherited.PARENT: (
            Message("it stands no better than the points that it is constructed from."),
            Message("Put those right."),
        ),
    }[gap]
    return Message("Point {names}: {cause} {remedy}", names=names, cause=cause, remedy=remedy)


def _gaps(work: Fieldwork, standing: Standing) -> Iterator[Message]:
    names = defaultdict(list)
    for final in work.points.values():
        if final.standing is standing and final.gap:
            names[final.gap].append(final.name)
    for gap, own in names.items():
        yield explained(gap, listing(own))
    if standing is Standing.UNCHECKED and names and not work.brackets.checks:
        yield Message(
            "With no mark nearby, a dual measurement or a second visit shows at least precision."
        )


def _tally(standings: Counter[Standing]) -> Message:
    if not standings:
        return Message("Nothing has been measured in this job yet.")
    return Message(
        "Of {total} points, {checked} are checked, {precision_only} precision only, "
        "{unchecked} unchecked and {failed} failed.",
        total=standings.total(),
        **{standing.value: standings[standing] for standing in Standing},
    )


def _notes(work: Fieldwork) -> Iterator[Message]:
    checks = [c for c in work.brackets.checks if c.occupation.state is State.SAVED]
    if voided := [c.occupation for c in work.brackets.checks if c.occupation.state is State.VOID]:
        names = listing(f"{o.mark} ({o.number})" for o in voided)
        yield Message("These checks failed and were voided: {names}.", names=names)
    if changed := dict.fromkeys(name for c in work.corrections for name in c.marks):
        yield Message(
            "These marks were changed after they had been checked: {names}. "
            "The field book has the old values.",
            names=listing(changed),
        )
    for final in work.points.values():
        if final.built and final.built.remark:
            yield Message("Point {mark}. {message}", mark=final.name, message=final.built.remark)
    frames = [checked.occupation.setup.frame for checked in work.saved]
    if frames and frames.count(frames[0]) < len(frames):
        yield SEVERAL_FRAMES
    if work.saved and not checks:
        yield NO_KNOWN_POINT
    elif checks and all(c.difference is None or c.difference.dh_m is None for c in checks):
        yield Message("No mark has a height to compare with, so the heights are not checked.")
