"""Keeps watch over every stream, and takes an operator's word about each."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from heapq import nsmallest

from rovermon.core import Core
from rovermon.errors import BadInput
from rovermon.monitoring.alarms import Alarms, Condition, Key
from rovermon.monitoring.causes import AllStreams
from rovermon.monitoring.lag import SharedLag, shared_lag
from rovermon.monitoring.streamwatch import (
    ACCEPTABLE_KINDS,
    StreamWatch,
    at_station,
    of_caster,
)
from rovermon.names import suggestion
from rovermon.records.monitoring import Alarm, Cause, Habit, Maintenance
from rovermon.records.status import Failure, StreamStatus
from rovermon.relay.stream import Stream
from rovermon.store import tables
from rovermon.store.database import Database
from rovermon.times import DAY_US
from rovermon_drivers.messages import Message, message_of, verbatim

LONGEST_MAINTENANCE_DAYS = 90
# Beyond so many streams, one that is well is judged only every few rounds.
_MANY_STREAMS, _WELL_EVERY_ROUNDS = 100, 5


class Stations:
    def __init__(self, core: Core, alarms: Alarms, db: Database) -> None:
        self._config, self._relay, self._save = core.config, core.relay, core.writer.add
        self._alarms = alarms
        self._habits = {(habit.rover, habit.source): habit for habit in tables.select(db, Habit)}
        planned = tables.select(db, Maintenance, "WHERE ended_us > time_us ORDER BY seq")
        self._maintenance = {own.source: own for own in planned}  # the last one of each
        self._watches: dict[tuple[str, str], StreamWatch] = {}
        self._problems: dict[tuple[str, str], list[Condition]] = {}
        self._unjudged_s: dict[tuple[str, str], float] = {}
        self._round = 0

    async def look(self, seconds: float) -> None:
        relay, alarms, now_us = self._relay, self._alarms, self._relay.clock.now_us()
        self._round += 1

        @cache
        def witnesses() -> list[Stream]:
            """One stream speaks for this machine's network: the most punctual."""
            timed = (
                s for s in relay.streams() if s.is_streaming and s.health.latency_s is not None
            )
            return nsmallest(1, timed, key=lambda stream: abs(stream.health.latency_s or 0))

        casters = self._look_at_casters(seconds, witnesses)
        lag = shared_lag(relay.streams(), alarms.rules["high_latency"].threshold)
        alarms.update([lag.condition] if lag else [], seconds, now_us)
        lag = lag or SharedLag()
        for network in relay.watches.networks:
            problem = at_station(network.name, message_of(network.error)) if network.error else None
            unread = Condition(Key("stream_down", source=network.name), problem, Cause.CASTER)
            alarms.update([unread], seconds, now_us)
        turn, are_many = self._round, len(relay.watches.by_source) > _MANY_STREAMS
        async for stream in relay.round_of_streams():
            own, turn = (stream.rover, stream.source), turn + 1
            unjudged_s = self._unjudged_s.pop(own, 0.0) + seconds
            if are_many and turn % _WELL_EVERY_ROUNDS and self._was_well(stream):
                self._unjudged_s[own] = unjudged_s
                continue
            passed_s = unjudged_s if stream.is_streaming else seconds
            caster = casters.get(stream.caster)
            found = list(self._watch(stream).conditions(passed_s, caster, lag, witnesses))
            alarms.update(found, passed_s, stream.clock.now_us(), self._is_muted(stream))
            self._problems[own] = list(filter(alarms.is_bad, found))

    def save(self) -> None:
        for watch in self._watches.values():
            watch.save()

    def problems(self, stream: Stream) -> dict[str, Message]:
        """By kind of alarm, raised or not yet."""
        own = (stream.rover, stream.source)
        conditions = self._problems.get(own)
        found = {c.key.kind: c.problem for c in conditions if c.problem} if conditions else {}
        if self._alarms.open and (moved := self._alarms.open.get(Key("base_moved", *own))):
            found.setdefault(moved.kind, moved.message)
        return found

    def annotated(self, stream: Stream, status: StreamStatus) -> StreamStatus:
        """With what only the monitor knows."""
        problems = [Failure(k, m) for k, m in self.problems(stream).items() if k != "stream_down"]
        planned = self.maintenance(status.source)
        if not (problems or planned):
            return status
        return replace(status, problems=problems, maintenance=planned)

    def maintenance(self, source: str) -> Maintenance | None:
        """That which is under way or still to come."""
        own = self._maintenance.get(source)
        return own if own and own.ended_us > self._relay.clock.now_us() else None

    def accept(self, source: str) -> list[Alarm]:
        """Takes what the station sends now as usual. Gives the alarms that this ends."""
        self._known(source)
        keys = [k for k in self._alarms.open if k.source == source and k.kind in ACCEPTABLE_KINDS]
        if not keys:
            raise BadInput(Message("{source} has no change to accept.", source=source))
        for key in keys:
            if watch := self._watches.get((key.rover, source)):
                watch.accept()
            else:  # its rover has not come back to it since the start
                self._habits.pop((key.rover, source), None)
                self._save(Habit(key.rover, source, ""))
        ended = [self._alarms.clear(key, self._relay.clock.now_us()) for key in keys]
        self._relay.journal.about(source).event(
            "change_accepted", Message("An operator accepted what the station now sends.")
        )
        return ended

    def plan_maintenance(self, planned: Maintenance) -> Maintenance:
        """It takes the place of any that the station has."""
        now_us, source = self._relay.clock.now_us(), self._known(planned.source)
        planned = replace(planned, time_us=max(planned.time_us, now_us))
        if not 0 < planned.ended_us - planned.time_us <= LONGEST_MAINTENANCE_DAYS * DAY_US:
            raise BadInput(
                Message(
                    "Maintenance must end after it begins, in the future, and within {days} days.",
                    days=LONGEST_MAINTENANCE_DAYS,
                )
            )
        if self.maintenance(source):
            self.end_maintenance(source)
        self._keep(planned, Message("Maintenance was set."))
        return planned

    def end_maintenance(self, source: str) -> Maintenance:
        if (own := self.maintenance(self._known(source))) is None:
            raise BadInput(Message("{source} is not in maintenance.", source=source))
        ended = replace(own, ended_us=max(own.time_us, self._relay.clock.now_us()))
        self._keep(ended, Message("Maintenance was ended."))
        del self._maintenance[source]
        return ended

    def _keep(self, own: Maintenance, event: Message) -> None:
        self._maintenance[own.source] = own
        self._save(own)
        journal = self._relay.journal.about(own.source)
        journal.event("maintenance", event, evidence=verbatim(own.reason))

    def _known(self, source: str) -> str:
        names = dict.fromkeys([*self._config.sources, *self._relay.watches.by_source])
        if source not in names:
            hint = suggestion(source, names)
            raise BadInput(Message("There is no source {name}. {hint}", name=source, hint=hint))
        return source

    def _was_well(self, stream: Stream) -> bool:
        """Watched, without a problem when last judged, and still streaming."""
        return (
            self._problems.get(("", stream.source)) == []
            and not stream.rover
            and stream.is_streaming
        )

    def _is_muted(self, stream: Stream) -> bool:
        own = self.maintenance(stream.source)
        return own is not None and own.time_us <= self._relay.clock.now_us()

    def _watch(self, stream: Stream) -> StreamWatch:
        if (own := (stream.rover, stream.source)) not in self._watches:
            habit, rules = self._habits.pop(own, None), self._alarms.rules
            self._watches[own] = StreamWatch(stream, habit, rules, self._save)
        return self._watches[own]

    def _look_at_casters(self, seconds: float, witnesses: AllStreams) -> dict[str, Condition]:
        asked: dict[str, list[Stream]] = defaultdict(list)
        for stream in self._relay.streams():
            if stream.active:
                asked[stream.caster].append(stream)
        found, alarms, now_us = {}, self._alarms, self._relay.clock.now_us()
        for caster, streams in asked.items():
            if condition := of_caster(streams, witnesses):
                found[caster] = condition
                alarms.update([condition], seconds, now_us, all(map(self._is_muted, streams)))
        unasked = [k for k in alarms.open if k.kind == "caster_down" and k.source not in asked]
        alarms.update(map(Condition, unasked), seconds, now_us)
        return found
