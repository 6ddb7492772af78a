"""What is wrong with one stream now, and with the caster that several share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rovermon.monitoring.alarms import Condition, Key, Rules
from rovermon.monitoring.causes import AllStreams, stream_cause
from rovermon.monitoring.habits import HabitWatch
from rovermon.monitoring.lag import SharedLag
from rovermon.monitoring.verdict import percent
from rovermon.records.monitoring import Habit
from rovermon.relay.journal import Sink
from rovermon.relay.stream import Stream
from rovermon_drivers.messages import Message
from rovermon_drivers.ntrip.errors import NoPosition, NtripError

# What a stream sends is no longer of interest once its rover has moved on. A moved base is.
PASSING_KINDS = ("stream_down", "high_latency", "low_completeness", "few_satellites", "low_cn0")
# These mean "not as usual", and so end when an operator accepts the present as usual.
ACCEPTABLE_KINDS = ("base_moved", "few_satellites", "low_cn0")

_SAVE_EVERY_S = 3600.0
_POSITION_EVERY_EPOCHS = 20  # a slow stream may describe its station as seldom


def caster_key(stream: Stream) -> Key:
    return Key("caster_down", source=stream.caster)


def of_caster(streams: Sequence[Stream], witnesses: AllStreams) -> Condition | None:
    """`streams` are all that are asked of one caster. None while it cannot be told."""
    key = caster_key(streams[0])
    if len(streams) == 1 or any(stream.is_streaming for stream in streams):
        return Condition(key)
    errors = [error for stream in streams if (error := _fault(stream))]
    if len(errors) < len(streams):
        return None
    ((commonest, _),) = Counter(error.kind for error in errors).most_common(1)
    at = [error.kind for error in errors].index(commonest)
    cause, evidence = stream_cause(streams[at], errors[at], witnesses)
    problem = Message(
        "All {count} streams of {caster} are down. {evidence}",
        count=len(streams),
        caster=key.source,
        evidence=evidence,
    )
    return Condition(key, problem, cause)


def at_station(station: str, problem: Message) -> Message:
    return Message("{station}: {problem}", station=station, problem=problem)


class StreamWatch:
    def __init__(self, stream: Stream, habit: Habit | None, rules: Rules, save: Sink) -> None:
        self.stream = stream
        self._rules, self._save = rules, save
        self._saved = habit or Habit(stream.rover, stream.source, stream.mountpoint)
        self._habits = HabitWatch(self._saved)
        self._unsaved_s = self._unsampled_s = 0.0
        self._samples = self._positions = 0
        self._unplaced_s = 0.0
        self._strength: list[Condition] = []  # from the last sample

    def key(self, kind: str) -> Key:
        return Key(kind, self.stream.rover, self.stream.source)

    def conditions(
        self, seconds: float, caster: Condition | None, lag: SharedLag, witnesses: AllStreams
    ) -> Iterator[Condition]:
        stream = self.stream
        if stream.is_streaming:
            yield self._condition("stream_down", None)
            if not stream.section.ephemerides_only:
                yield from self._of_observations(seconds, lag)
        elif error := _fault(stream):
            cause, evidence = stream_cause(stream, error, witnesses)
            problem = at_station(stream.source, evidence)
            parent = caster or Condition(caster_key(stream))
            yield Condition(self.key("stream_down"), problem, cause, parent)

    def accept(self) -> None:
        self._habits.accept(self.stream.reference.base)
        self._strength = []
        self.save()

    def save(self) -> None:
        if self._habits.habit != self._saved:
            self._saved, self._unsaved_s = self._habits.habit, 0.0
            self._save(self._saved)

    def _of_observations(self, seconds: float, lag: SharedLag) -> Iterator[Condition]:
        stream = self.stream
        if self._habits.habit.mountpoint != stream.mountpoint:
            self._habits = HabitWatch(Habit(stream.rover, stream.source, stream.mountpoint))
        yield from self._of_base()
        yield from self._of_position(seconds)
        yield from self._of_latency(lag)
        yield from self._of_completeness()
        yield self._condition("few_satellites", self._satellites_problem(seconds))
        yield from self._of_strength(seconds)
        self._unsaved_s += seconds
        now, then = self._habits.habit, self._saved
        has_changed = (now.bases, now.constellations) != (then.bases, then.constellations)
        if has_changed or self._unsaved_s >= _SAVE_EVERY_S:
            self.save()

    def _of_base(self) -> Iterator[Condition]:
        """It never reports all well, so only `accept` ends the alarm."""
        stream, rule = self.stream, self._rules["base_moved"]
        listed_roaming = stream.listing.needs_gga if stream.listing else None
        roams = True if stream.rover else listed_roaming
        base = stream.reference.base
        if base is None or not any(base.ecef_m):  # zeros are no position
            return
        if change := self._habits.base_change(base, roams, rule.threshold):
            problem = Message("{change} If that is intended, accept it.", change=change)
            yield self._condition("base_moved", problem)

    def _of_position(self, seconds: float) -> Iterator[Condition]:
        """A rover's own stream is left to `no_fix`: a service may give its position only once."""
        stream, health, base = self.stream, self.stream.health, self.stream.reference.base
        if stream.rover:
            return
        positions = health.messages.get(1005, 0) + health.messages.get(1006, 0)
        is_placed = positions != self._positions and base is not None and any(base.ecef_m)
        self._positions, self._unplaced_s = (
            positions,
            0 if is_placed else self._unplaced_s + seconds,
        )
        slow_s = _POSITION_EVERY_EPOCHS * (health.arrivals.pace_s or 0)
        if self._unplaced_s > max(self._rules["no_base"].threshold, slow_s):
            problem = Message(
                "It sends no position (RTCM 1005 or 1006), so no rover can use its observations."
            )
            yield self._condition("no_base", problem)
        elif is_placed:
            yield self._condition("no_base", None)

    def _of_latency(self, lag: SharedLag) -> Iterator[Condition]:
        arrivals, limit_s = self.stream.health.arrivals, self._rules["high_latency"].threshold
        if (latencies_s := arrivals.latencies_s()) is None:
            return
        early_s, late_s = latencies_s
        problem = None
        if late_s > limit_s:
            problem = Message("Corrections arrive {latency_s:.1f} s late.", latency_s=late_s)
            if self.stream.clock.offset_us is None and not lag.is_any_on_time:
                problem = Message("{message} Check this machine's clock first.", message=problem)
        elif early_s < -limit_s:
            problem = Message(
                "Observations arrive {early_s:.1f} s before their own time, so a clock is wrong: "
                "this machine's, or the station's.",
                early_s=-early_s,
            )
        own = self._condition("high_latency", problem)
        yield replace(own, parent=lag.parent_of(latencies_s, limit_s)) if problem else own

    def _of_completeness(self) -> Iterator[Condition]:
        arrivals = self.stream.health.arrivals
        if (share := arrivals.completeness) is None:
            return
        problem = None
        if share < self._rules["low_completeness"].threshold:
            problem = Message(
                "Only {percent:.0f} % of the epochs arrive, of one due every {interval_s:g} s.",
                percent=percent(share, 0),
                interval_s=arrivals.interval_s,
            )
        yield self._condition("low_completeness", problem)

    def _satellites_problem(self, seconds: float) -> Message | None:
        satellites = self.stream.health.satellites
        gone = self._habits.gone(satellites, seconds)
        if (count := sum(satellites.values())) < self._rules["few_satellites"].threshold:
            return Message("Satellites in the corrections: {count}.", count=count)
        if gone:
            return Message("It usually sends {names}, and now does not.", names=", ".join(gone))
        return None

    def _of_strength(self, seconds: float) -> list[Condition]:
        signals = self.stream.health.signals
        self._unsampled_s += seconds
        if signals.samples != self._samples:
            fall, problem = self._habits.fall(signals.strengths), None
            if lost := self._habits.lost_band(signals.strengths):
                problem = Message("It usually sends {names}, and now does not.", names=lost)
            elif fall and fall.fall_db >= self._rules["low_cn0"].threshold:
                problem = Message(
                    "C/N0 on {band} is {cn0_dbhz:.0f} dB-Hz, {fall_db:.0f} dB below the station's "
                    "usual. Look for jamming, or water in the antenna's cable.",
                    **fall._asdict(),
                )
            else:
                self._habits.learn(signals.strengths, self._unsampled_s)
            self._strength = [self._condition("low_cn0", problem)] if fall or lost else []
            self._samples, self._unsampled_s = signals.samples, 0.0
        return self._strength

    def _condition(self, kind: str, problem: Message | None) -> Condition:
        return Condition(self.key(kind), problem and at_station(self.stream.source, problem))


def _fault(stream: Stream) -> NtripError | None:
    error = stream.error
    return error if stream.active and not isinstance(error, NoPosition) else None
